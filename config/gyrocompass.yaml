# A fibre-optic or ring-laser gyro, which finds true north from the Earth's rotation.
# Give `latitude` in degrees, or a `gnss_fix_topic`. Under way, give a `velocity_topic` too.
/**:
  ros__parameters:
    use_mag: false
    eskf.gyro_noise: 3.0e-6      # 0.01 °/√h
    eskf.bias_stddev: 2.5e-7     # 0.05 °/h; heading is no better than this over 15 °/h · cos(latitude)
    eskf.bias_walk: 1.0e-9
    eskf.scale_stddev: 1.0e-4
    eskf.turn_noise: 1.0e-5
    eskf.accel_bias_stddev: 0.005
