# A multirotor.
/**:
  ros__parameters:
    publish_tf: false
    eskf.bias_stddev: 0.02  # the bias must often be learned in flight
    eskf.bias_walk: 5.0e-5  # and moves as the board warms
    eskf.mag_rejection: 1.0  # motor currents bend the field
