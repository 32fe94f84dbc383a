"""How fast a direction moves in the sensor frame."""

import math

from ahrs_ros.core.rotation import Vec, add_scaled, dot, squared, subtract

UNKNOWN = 1e3  # rad/s


class Trend:
    """The least-squares slope of a series of vectors, with its standard error."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.count = self.mean_t = self.tt = self.xx = 0.0
        self.mean_x: Vec = (0.0, 0.0, 0.0)
        self.tx: Vec = (0.0, 0.0, 0.0)

    def take(self, t: float, x: Vec) -> None:
        self.count += 1.0
        dt, dx = t - self.mean_t, subtract(x, self.mean_x)
        self.mean_t += dt / self.count
        self.mean_x = add_scaled(self.mean_x, dx, 1.0 / self.count)
        self.tt += dt * (t - self.mean_t)
        self.tx = add_scaled(self.tx, subtract(x, self.mean_x), dt)
        self.xx += dot(dx, subtract(x, self.mean_x))

    def speed(self) -> float:
        return math.sqrt(squared(self.tx)) / self.tt if self.tt > 0.0 else 0.0

    def error(self) -> float:
        if self.count < 4.0 or self.tt <= 0.0:
            return UNKNOWN
        scatter = max(self.xx - squared(self.tx) / self.tt, 0.0)
        return math.sqrt(scatter / (self.count - 2.0) / self.tt)
