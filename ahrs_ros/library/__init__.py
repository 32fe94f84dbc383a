"""`estimate`, `Ahrs` and `Result`: arrays in and out."""
