"""The one correlation that gives a portfolio the capital of the full factor model (Lopez 2002)."""
