"""Fit sensor calibrations to a log."""
