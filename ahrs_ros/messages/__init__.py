"""What ROS messages and frames mean, and their CDR bytes, with no rclpy."""
