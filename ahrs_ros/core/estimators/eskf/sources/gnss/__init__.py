"""GNSS velocity as a source of tilt and of true north."""
