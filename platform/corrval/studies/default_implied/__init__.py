"""Default-implied asset correlation (Zhang, Zhu and Lee 2008, sections 3.2, 4.1 and 4.2)."""
