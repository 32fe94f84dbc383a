"""Turn the estimator's state into the convention that the user asked for."""

import math
from typing import TYPE_CHECKING

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.rotation import (
    Quat,
    Vec,
    add,
    add_scaled,
    dot,
    east_of,
    from_rpy,
    inverse,
    multiply,
    normalize,
    north_of,
    rotate,
    subtract,
    to_rpy,
    turn_in_world,
    up_of,
    without_fused_yaw,
)

if TYPE_CHECKING:
    from ahrs_ros.core.settings import PipelineSettings

# Roll, pitch and yaw that take ENU vectors into each world.
WORLDS = {
    "enu": (0.0, 0.0, 0.0),
    "nwu": (0.0, 0.0, -1.5707963267948966),
    "ned": (3.141592653589793, 0.0, 1.5707963267948966),
}


class Output:
    """The latest estimate. Vectors are in the IMU's frame, or the base frame if so configured."""

    def __init__(self) -> None:
        self.quaternion: Quat = (0.0, 0.0, 0.0, 1.0)
        self.angular_rate: Vec = (0.0, 0.0, 0.0)
        self.acceleration: Vec = (0.0, 0.0, 0.0)
        self.gyro_bias: Vec = (0.0, 0.0, 0.0)  # always in the IMU's frame, as is its σ
        self.gyro_bias_std: Vec = (0.0, 0.0, 0.0)
        self.variances: Vec = (0.0, 0.0, 0.0)  # rad² about the world's x, y and z
        self.covariances: Vec = (0.0, 0.0, 0.0)  # xy, xz and yz
        self.hard_iron: Vec = (0.0, 0.0, 0.0)  # given plus learned, as `mag_bias_x` to `_z`
        self.hard_iron_std: Vec = (0.0, 0.0, 0.0)
        self.revision = 0  # changes whenever the five above do
        self.declination = 0.0
        self.yaw_zero = 0.0
        self.zeroed_by_user = False

    def configure(self, settings: "PipelineSettings") -> None:
        self.remove_yaw = settings.remove_yaw
        self.removed_gravity = settings.gravity if settings.remove_gravity_vector else 0.0
        self.fixed_variance = settings.orientation_stddev**2
        self.in_base = settings.publish_in_base_frame
        self.mounting = from_rpy(settings.imu_mounting_rpy)
        self.yaw_offset = settings.yaw_offset
        self.from_enu = from_rpy(WORLDS[settings.world_frame])
        east, north, _ = settings.mag_reference
        self.declination = settings.declination + math.atan2(east, north)
        self.set_yaw_zero(self.yaw_zero)
        self.hard_iron = self.given_iron = (
            settings.mag_bias_x,
            settings.mag_bias_y,
            settings.mag_bias_z,
        )
        # A learned iron is in the IMU's frame, and lies after the given soft iron.
        to_imu, soft = from_rpy(settings.mag_mounting_rpy), settings.mag_soft_iron
        self.iron_x = rotate(to_imu, (soft[0], soft[1], soft[2]))
        self.iron_y = rotate(to_imu, (soft[3], soft[4], soft[5]))
        self.iron_z = rotate(to_imu, (soft[6], soft[7], soft[8]))

    def set_yaw_zero(self, yaw: float) -> None:
        """Subtract `yaw` from the published yaw from now on."""
        self.yaw_zero = yaw
        to_world = multiply(self.from_enu, from_rpy((0.0, 0.0, -self.declination)))
        self.to_world = turn_in_world(to_world, (0.0, 0.0, self.yaw_offset - yaw))

    def count_yaw_from(self, orientation: Quat) -> None:
        """With no north to go by, yaw starts at 0 in every world, before the user's offsets."""
        self.set_yaw_zero(to_rpy(self._of_published_frame(multiply(self.from_enu, orientation)))[2])

    def zero_yaw(self, orientation: Quat) -> None:
        """Make the published yaw of this estimator orientation 0."""
        self.zeroed_by_user = True
        self.set_yaw_zero(self.yaw_zero + to_rpy(self.from_estimator(orientation))[2])

    def from_estimator(self, orientation: Quat) -> Quat:
        """Return an estimator orientation in the user's world, for the published frame."""
        return self._of_published_frame(multiply(self.to_world, orientation))

    def to_estimator(self, published: Quat) -> Quat:
        """Return the estimator orientation that is published as `published`."""
        if self.in_base:
            published = multiply(published, self.mounting)
        return normalize(multiply(inverse(self.to_world), published))

    def heading_to_estimator(self, yaw: float) -> float:
        """Convert a true yaw in the user's world into the estimator's, whose north is magnetic."""
        if not abs(yaw) < 1e3:
            return yaw
        direction = rotate(inverse(self.from_enu), (math.cos(yaw), math.sin(yaw), 0.0))
        return math.atan2(direction[1], direction[0]) + self.declination

    def show(self, estimator: Estimator, rate: Vec, accel: Vec) -> None:
        """Take the estimator's state, with the sample's rate (bias still in) and acceleration."""
        orientation = estimator.orientation
        if self.in_base or self.to_world[3] != 1.0 or self.to_world[2] != 0.0:  # unlikely
            orientation = self.from_estimator(orientation)
        self.quaternion = without_fused_yaw(orientation) if self.remove_yaw else orientation
        self.gyro_bias = estimator.bias
        self.angular_rate = subtract(rate, estimator.bias)
        self.acceleration = accel
        if self.removed_gravity != 0.0:  # unlikely
            up = up_of(estimator.orientation)
            self.acceleration = add_scaled(accel, up, -self.removed_gravity)
        if self.in_base:
            self.angular_rate = rotate(self.mounting, self.angular_rate)
            self.acceleration = rotate(self.mounting, self.acceleration)
        if estimator.uncertainty_changed:  # unlikely
            estimator.uncertainty_changed = False
            self._show_uncertainty(estimator, orientation)

    def show_nothing(self, rate: Vec, accel: Vec) -> None:
        """Before the first good sample, every orientation is equally likely."""
        self.quaternion = (0.0, 0.0, 0.0, 1.0)
        self.angular_rate, self.acceleration = rate, accel
        self.variances = (9.87, 9.87, 9.87)
        self.covariances = (0.0, 0.0, 0.0)
        self.revision += 1

    def _of_published_frame(self, orientation: Quat) -> Quat:
        if self.in_base:
            return multiply(orientation, inverse(self.mounting))
        return orientation

    def _show_uncertainty(self, estimator: Estimator, orientation: Quat) -> None:
        self.revision += 1
        self.gyro_bias_std = estimator.bias_std
        xx, yy, zz = estimator.variances
        if not estimator.knows_uncertainty:
            fixed = self.fixed_variance
            self.variances = (xx + fixed, yy + fixed, zz + fixed)
            self.covariances = self.hard_iron_std = (0.0, 0.0, 0.0)
            return
        self._show_iron(estimator.hard_iron, estimator.iron_variances)
        turn = self.to_world
        if self.remove_yaw:
            turn = multiply(multiply(self.quaternion, inverse(orientation)), turn)
        xy, xz, yz = estimator.covariances
        x, y, z = east_of(turn), north_of(turn), up_of(turn)
        spread_x = (dot((xx, xy, xz), x), dot((xy, yy, yz), x), dot((xz, yz, zz), x))
        spread_y = (dot((xx, xy, xz), y), dot((xy, yy, yz), y), dot((xz, yz, zz), y))
        self.variances = (dot(x, spread_x), dot(y, spread_y), zz)  # z stays vertical in any world
        self.covariances = (dot(y, spread_x), dot(z, spread_x), dot(z, spread_y))

    def _show_iron(self, learned: Vec, variances: Vec) -> None:
        x, y, z = self.iron_x, self.iron_y, self.iron_z
        self.hard_iron = add(self.given_iron, (dot(x, learned), dot(y, learned), dot(z, learned)))
        self.hard_iron_std = (spread(x, variances), spread(y, variances), spread(z, variances))


def spread(row: Vec, variances: Vec) -> float:
    """Return the σ of a weighted sum of three independent values."""
    return math.sqrt(abs(dot((row[0] * row[0], row[1] * row[1], row[2] * row[2]), variances)))
