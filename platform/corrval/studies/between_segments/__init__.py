"""Tests how closely a model has its segments move together. It follows any study that judges segments."""
