"""Modeled against realized default correlation (Zhang, Zhu and Lee 2008, sections 4.3 and 4.4)."""
