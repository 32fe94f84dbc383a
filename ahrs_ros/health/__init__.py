"""Judge the sensors and the estimate, for /diagnostics and `ahrs check` alike."""
