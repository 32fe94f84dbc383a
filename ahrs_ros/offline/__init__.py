"""Tools for recordings: read, replay, score, tune, calibrate, check and simulate. No ROS."""
