"""The rclpy node."""
