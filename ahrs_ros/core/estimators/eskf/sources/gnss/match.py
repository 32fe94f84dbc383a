"""Compare two series of level velocities, which differ by an unknown turn about the vertical."""

import math

from ahrs_ros.core.rotation import Vec, add_scaled, cross, dot, scale, squared, subtract

NOMINAL_NOISE = 0.15  # m/s; it only shapes the filter, since a match learns the real noise
SPEED_WALK = 0.05  # m/s/√s
LEAN_WALK = 0.04  # m/s²/√s, as the gyro drifts
FIRST_LEAN = 1.0  # m/s²


class Detrending:
    """The gains of a Kalman filter for an offset and a slope, shared by all series.

    An unknown first velocity is an offset, and an error of tilt a slope. Only what is left, the
    manoeuvres, can be compared.
    """

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.offset_variance, self.covariance = 1e8, 0.0
        self.slope_variance = FIRST_LEAN * FIRST_LEAN

    def advance(self, dt: float, crowding: float) -> None:
        """`crowding` is the number of samples that share one error."""
        self.dt = dt
        self.offset_variance += dt * (2.0 * self.covariance + dt * self.slope_variance)
        self.offset_variance += SPEED_WALK * SPEED_WALK * dt
        self.covariance += dt * self.slope_variance
        variance = self.offset_variance + NOMINAL_NOISE * NOMINAL_NOISE * crowding
        self.weight = 1.0 / math.sqrt(variance)
        self.offset_gain = self.offset_variance / variance
        self.slope_gain = self.covariance / variance
        self.slope_variance += LEAN_WALK * LEAN_WALK * dt - self.slope_gain * self.covariance
        self.covariance *= 1.0 - self.offset_gain
        self.offset_variance *= 1.0 - self.offset_gain


class Series:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.offset: Vec = (0.0, 0.0, 0.0)
        self.slope: Vec = (0.0, 0.0, 0.0)
        self.manoeuvre: Vec = (0.0, 0.0, 0.0)  # of the latest sample, in nominal σ

    def take(self, velocity: Vec, gains: Detrending) -> None:
        self.offset = add_scaled(self.offset, self.slope, gains.dt)
        innovation = subtract((velocity[0], velocity[1], 0.0), self.offset)
        self.offset = add_scaled(self.offset, innovation, gains.offset_gain)
        self.slope = add_scaled(self.slope, innovation, gains.slope_gain)
        self.manoeuvre = scale(innovation, gains.weight)

    def skip_step(self, gains: Detrending) -> None:
        """Take the latest sample for a jump of the offset."""
        innovation = scale(self.manoeuvre, 1.0 / gains.weight)
        self.offset = add_scaled(self.offset, innovation, 1.0 - gains.offset_gain)
        self.slope = add_scaled(self.slope, innovation, -gains.slope_gain)


class Match:
    """The least-squares turn from felt onto measured vectors, with fading memory."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.measured = self.felt = 0.0  # sums of squares
        self.along = self.across = 0.0  # sums of dot and cross products

    def add(self, measured: Vec, felt: Vec, kept: float) -> None:
        self.measured = kept * self.measured + squared(measured)
        self.felt = kept * self.felt + squared(felt)
        self.along = kept * self.along + dot(felt, measured)
        self.across = kept * self.across + cross(felt, measured)[2]

    def angle(self) -> float:
        return math.atan2(self.across, self.along)

    def gain(self) -> float:
        """Return the size of the measured vectors for each unit of the felt ones."""
        return math.sqrt(self.along * self.along + self.across * self.across) / (self.felt + 1e-12)

    def signal(self) -> float:
        """Return the part of the measured sum of squares that the felt vectors can explain."""
        return self.gain() * self.gain() * self.felt

    def misfit(self) -> float:
        """Return the sum of squares that the best turn leaves."""
        return self.measured + self.felt * (1.0 - 2.0 * self.gain())
