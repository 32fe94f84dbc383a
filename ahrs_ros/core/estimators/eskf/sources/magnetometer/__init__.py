"""Heading from the magnetic field, with its iron learned on the way."""
