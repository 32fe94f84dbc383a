"""Tell rest from slow motion, and measure the gyro bias at rest."""
