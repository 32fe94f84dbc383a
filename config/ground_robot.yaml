# A wheeled robot whose odometry owns TF.
/**:
  ros__parameters:
    publish_tf: false
    velocity_topic: odom      # the wheels' own odometry, not a fused estimate
    eskf.velocity_noise: 0.05  # wheels slip
    eskf.mag_rejection: 1.5    # floors and walls hold steel
