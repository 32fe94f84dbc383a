"""The antenna's velocity over the last seconds, as the IMU felt it."""

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    add_scaled,
    blend,
    cross,
    from_rotvec,
    rotate,
    scale,
    subtract,
    unrotate,
)

SPACING = 0.04  # s between entries at least, so that 128 cover 5 s
LEAN_TIME = 30.0  # s for which a correction of tilt is undone


class Trail:
    """It lies in the frame that the gyro holds still, and has an unknown offset.

    The filter's corrections are undone, since one that took an acceleration for tilt would hide
    that acceleration.
    """

    def __init__(self) -> None:
        self.times = [0.0] * 128
        self.velocities = [0.0] * 384
        self.yaw = 0.0  # rad from the gyro's frame to the world
        self.to_world: Quat = (0.0, 0.0, 0.0, 1.0)
        self.clear()

    def clear(self) -> None:
        self.count, self.now = 0, 0.0
        self.felt: Vec = (0.0, 0.0, 0.0)
        self.lean: Vec = (0.0, 0.0, 0.0)  # m/s² that corrections of tilt have added
        self.swing: Vec = (0.0, 0.0, 0.0)  # m/s of the antenna about the IMU, in the world

    def advance(self, epoch: Epoch) -> None:
        dt, model = epoch.block.duration, epoch.model
        self.yaw += model.yaw_turned
        self.to_world = from_rotvec((0.0, 0.0, self.yaw))
        accel = subtract(unrotate(self.to_world, epoch.accel), self.lean)
        self.felt = add_scaled(self.felt, accel, dt)
        self.lean = scale(self.lean, max(1.0 - dt / LEAN_TIME, 0.0))
        self.swing = rotate(epoch.orientation, cross(model.mean_rate, epoch.sample.gnss_lever_arm))
        if self.count < 2 or self.now - self.times[(self.count - 2) & 127] >= SPACING:
            self.count += 1
        self.now += dt
        i = (self.count - 1) & 127
        self.times[i] = self.now
        x, y, z = add(self.felt, unrotate(self.to_world, self.swing))
        self.velocities[3 * i], self.velocities[3 * i + 1], self.velocities[3 * i + 2] = x, y, z

    def undo_tilt(self, turn: Vec, gravity: float) -> None:
        """Take a correction of attitude, in rad about the world's axes."""
        self.lean = add(self.lean, unrotate(self.to_world, cross(turn, (0.0, 0.0, gravity))))

    def at(self, age: float) -> Vec:
        """Return the velocity of `age` seconds ago."""
        time, newer = self.now - age, self.count - 1
        for _ in range(min(self.count - 1, 127)):
            start, end = self.times[(newer - 1) & 127], self.times[newer & 127]
            if start <= time:
                share = (time - start) / (end - start)
                return blend(self._entry(newer - 1), self._entry(newer), share)
            newer -= 1
        return self._entry(newer)

    def mean_about(self, age: float, span: float) -> Vec:
        """Return the mean over `span` seconds around that time, by Simpson's rule."""
        if span == 0.0:
            return self.at(age)
        ends = add(self.at(age - 0.5 * span), self.at(age + 0.5 * span))
        return scale(add_scaled(ends, self.at(age), 4.0), 1.0 / 6.0)

    def change_since(self, age: float, span: float) -> Vec:
        """Return how much the antenna's world velocity has grown since that mean."""
        change = subtract(self.at(0.0), self.mean_about(age, span))
        return rotate(self.to_world, add_scaled(change, self.lean, age))

    def _entry(self, index: int) -> Vec:
        i = 3 * (index & 127)
        return (self.velocities[i], self.velocities[i + 1], self.velocities[i + 2])
