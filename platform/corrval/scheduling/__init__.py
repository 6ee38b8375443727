"""Runs a folder's jobs on their schedules."""
