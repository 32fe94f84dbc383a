"""Guards, calibration and time rules: one file for each sensor."""
