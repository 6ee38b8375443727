"""Draws a report's charts."""
