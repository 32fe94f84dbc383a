"""Simulate a GNSS receiver on a known motion."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid

from ahrs_ros.core.rotation import Vec
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.simulation.motions import Motion, waves

Samples = tuple[Floats, Floats, Floats]  # times, (M, 3) values and their variances

HOME = (47.6, -122.3, 50.0)  # degrees north, degrees east and metres
HOME_FIELD = np.array([5.004e-6, 18.374e-6, -49.375e-6])  # T east, true north and up, in late 2023
METRES_PER_DEGREE = (111_183.0, 75_200.0)  # north and east, at HOME
WANDER_TIME = 300.0  # s in which most of a position's error swings once
JITTER = 0.02  # the share of its σ that is new in each fix
WAVE_PEAK = 6**0.5  # for which `waves` has a σ of 1


@dataclass(frozen=True)
class Receiver:
    """The defaults are those of a single-frequency module."""

    rate: float = 5.0  # Hz
    delay: float = 0.1  # s from a measurement to its stamp
    velocity_noise: float = 0.05  # m/s per sample, on a level axis; twice that vertically
    position_noise: float = 1.0  # m, likewise
    lever_arm: Vec = (-0.3, 0.0, 0.4)  # m: the antenna in the IMU's frame

    def scaled(self, noise: float) -> "Receiver":
        return replace(
            self,
            velocity_noise=noise * self.velocity_noise,
            position_noise=noise * self.position_noise,
        )

    def observe(
        self, time: Floats, motion: Motion, has_fix: NDArray[np.bool_], random: np.random.Generator
    ) -> tuple[Samples, Samples]:
        """Return the velocities and the fixes, at those of the times that have a fix."""
        swing = motion.orientation.apply(self.lever_arm)
        velocity = motion.orientation.apply(motion.velocity)
        position = cumulative_trapezoid(velocity, time, axis=0, initial=0) + swing
        velocity += np.gradient(swing, time, axis=0)
        rows = slice(None, None, max(round(1 / (self.rate * time[1])), 1))
        times, kept = time[rows], has_fix[rows]

        def late(values: Floats) -> Floats:
            return np.column_stack([np.interp(times - self.delay, time, axis) for axis in values.T])

        spread = np.tile([1.0, 1.0, 2.0], (len(times), 1))
        speed_sigma, place_sigma = self.velocity_noise * spread, self.position_noise * spread
        speeds = late(velocity) + speed_sigma * random.standard_normal(spread.shape)
        wander = np.column_stack([waves(times, random, WAVE_PEAK, WANDER_TIME) for _ in "xyz"])
        wander += JITTER * random.standard_normal(spread.shape)
        east, north, up = (late(position) + place_sigma * wander).T
        fixes = np.column_stack([north / METRES_PER_DEGREE[0], east / METRES_PER_DEGREE[1], up])
        return (
            (times[kept], speeds[kept], speed_sigma[kept] ** 2),
            (times[kept], fixes[kept] + HOME, place_sigma[kept] ** 2),
        )
