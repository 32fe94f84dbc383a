# A car, tractor or boat with GNSS, and too much steel for a compass.
/**:
  ros__parameters:
    publish_tf: false
    use_mag: false                 # yaw is true once the vehicle has sped up or turned
    gnss_velocity_topic: gnss/vel  # "" if the driver publishes only fixes
    gnss_fix_topic: gnss/fix
