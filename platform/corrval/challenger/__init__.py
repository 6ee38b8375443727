"""Fits a factor model to returns, to set beside the model under test."""
