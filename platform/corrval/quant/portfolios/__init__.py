"""Portfolios under a factor model: exact moments, simulation, migration and calibration."""
