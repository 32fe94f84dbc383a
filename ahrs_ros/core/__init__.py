"""The filter library: no ROS and no files."""
