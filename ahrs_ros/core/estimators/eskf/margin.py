"""What the published covariance adds to the filter's own, which trusts its model too much."""

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.rotation import Vec, add_scaled, mean_share, scale

TIMING_STDDEV = 0.0013  # s, between a sample and its stamp
PULL_TIME = 10.0  # s over which corrections are summed
MEMORY = 20.0  # s for which such a sum widens the covariance
TILT_WEIGHT = 2.0  # the error, squared, that goes with a sum, squared
YAW_WEIGHT = 4.0


class Margin:
    """Counts errors that no averaging removes, and widens while the sources pull one way.

    A consistent filter's corrections cancel out. A run of them in one direction shows that the
    estimate was wrong by about as much, or that a source is now making it so.
    """

    def __init__(self) -> None:
        self.variances: Vec = (0.0, 0.0, 0.0)  # rad² about the world's axes
        self.doubt = 0.0  # rad² of the last of them that later turns may remove
        self.clear()

    def configure(self, gains: EskfGains, gravity: float) -> None:
        self.bias_tilt = (gains.accel_bias_stddev / gravity) ** 2

    def clear(self) -> None:
        self.pull: Vec = (0.0, 0.0, 0.0)  # rad
        self.tilt_power = self.yaw_power = self.time = 0.0

    def update(self, epoch: Epoch) -> None:
        """Take the corrections of an epoch."""
        state, dt = epoch.state, epoch.block.duration
        x, y, z = state.error_of(Slot.ATTITUDE)
        self.time += dt
        settled = min(self.time / PULL_TIME, 1.0) ** 2  # the first ones are meant to be large
        self.pull = add_scaled(scale(self.pull, max(1.0 - dt / PULL_TIME, 0.0)), (x, y, z), settled)
        x, y, z = self.pull
        share = mean_share(dt, self.time, MEMORY)
        self.tilt_power += (0.5 * (x * x + y * y) - self.tilt_power) * share
        self.yaw_power += (z * z - self.yaw_power) * share
        timing = TIMING_STDDEV * TIMING_STDDEV * epoch.block.turn_power / dt
        tilt = self.bias_tilt + TILT_WEIGHT * self.tilt_power
        yaw = YAW_WEIGHT * self.yaw_power
        if epoch.has_true_north:
            self.doubt = 0.0
            yaw += timing
        elif epoch.compass_doubt:
            self.doubt = epoch.compass_doubt
            yaw += timing + epoch.tilt_to_heading * epoch.tilt_to_heading * self.bias_tilt
        else:
            self.doubt = 0.0
        self.doubt = max(self.doubt, epoch.north_doubt)
        self.variances = (tilt + timing, tilt + timing, min(yaw + self.doubt, 9.87))
