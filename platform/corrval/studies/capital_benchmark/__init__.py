"""Standardised and IRB capital against CreditMetrics, through time (Varotto 2007)."""
