"""Simulated motions and sensors with a known truth."""
