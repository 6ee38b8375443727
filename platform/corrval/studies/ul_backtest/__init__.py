"""Unexpected loss against realized volatility and yearly losses (Zhang, Zhu and Lee 2008, section 5)."""
