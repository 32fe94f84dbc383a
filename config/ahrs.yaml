# The settings that most robots touch, at their defaults. docs/parameters.md has them all.
/**:  # any node name, any namespace
  ros__parameters:
    estimator: eskf
    use_mag: true      # false if there is no magnetometer, or it sits beside the motors
    world_frame: enu   # robot_localization needs enu
    declination: 0.0   # rad east of true north; `ahrs calibrate --position` finds it
    publish_tf: true   # false if odometry or an EKF already broadcasts the robot's pose
    fixed_frame: odom
    base_frame: ""     # such as base_link; the IMU's mounting then comes from /tf_static
