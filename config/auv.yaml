# An AUV with a DVL.
/**:
  ros__parameters:
    publish_tf: false
    velocity_topic: dvl/velocity
    eskf.rest_max_rate: 0.005    # a gliding hull is smooth enough to pass for rest
    eskf.mag_accept_time: 300.0  # thrusters bend the field for minutes at a time
