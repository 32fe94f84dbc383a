# A multirotor or a plane with GNSS, under the topic names of mavros.
/**:
  ros__parameters:
    publish_tf: false
    gnss_velocity_topic: mavros/global_position/raw/gps_vel
    gnss_fix_topic: mavros/global_position/raw/fix  # gives the declination before take-off
    eskf.bias_stddev: 0.02  # the bias must often be learned in flight
    eskf.bias_walk: 5.0e-5  # and moves as the board warms
