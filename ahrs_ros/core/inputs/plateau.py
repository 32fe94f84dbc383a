"""Notice a fast rate that rises steeply and then stays nearly flat.

A driver that calibrates after the chip has clipped sends no exact repeats, only such a plateau.
"""

FLAT = 0.015  # of the rate; cross-axis terms and noise move a clipped reading by less
LEAST_SHORTFALL = 0.15  # of the rate; the round top of a real flick gives half of this
LEAST_AREA = 0.12  # rad; the slope times the squared time, which is six times the likely loss


class Plateau:
    def __init__(self) -> None:
        self.level = self.rise = self.last_rise = 0.0  # rad/s, and its last two steps
        self.time = 0.0  # s at that level

    def take(self, peak: float, dt: float) -> bool:
        """Take the size of the fastest axis, and tell whether it may be clipped."""
        if abs(peak - self.level) > FLAT * peak:
            self.last_rise, self.rise = self.rise, (peak - self.level) * dt / (self.time + dt)
            self.level, self.time = peak, 0.0
            return False
        self.time += dt
        if self.rise <= 0.0 or self.last_rise <= 0.0 or self.time < 1.5 * dt:
            return False
        shortfall = max(self.rise, self.last_rise) * self.time / dt  # had it gone on rising
        return shortfall > LEAST_SHORTFALL * peak and shortfall * self.time > LEAST_AREA
