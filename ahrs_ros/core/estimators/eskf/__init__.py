"""The default estimator: an error-state Kalman filter on attitude and velocity."""
