"""The values of an `imu/data` message, for the node and for replayed bags alike."""

from collections.abc import Sequence

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.rotation import east_of, from_rpy, north_of, up_of
from ahrs_ros.core.settings import ZERO, Settings

Values = Sequence[float]
Matrix = tuple[float, ...]  # 3×3, row by row
ABSENT: Matrix = (-1.0,) + (0.0,) * 8  # REP 145: there is no such value
NO_ESTIMATE, BAD_GYRO, BAD_ACCEL = int(Flag.NO_ESTIMATE), int(Flag.BAD_GYRO), int(Flag.BAD_ACCEL)


class SensorCovariance:
    """Scales and turns a driver's covariance. It seldom changes, so the last one is kept."""

    def __init__(self, settings: Settings, scale: float) -> None:
        common = settings.pipeline
        q = from_rpy(common.imu_mounting_rpy if common.publish_in_base_frame else ZERO)
        self._transform = scale * np.array([east_of(q), north_of(q), up_of(q)])
        self._changes = scale != 1.0 or common.publish_in_base_frame
        self._given = self._converted = ABSENT

    def convert(self, given: Matrix) -> Matrix:
        if given != self._given:
            self._given = self._converted = given
            if not sum(map(abs, given)) < 1e30:
                self._converted = (0.0,) * 9
            elif self._changes and given[0] != -1.0:
                turned = self._transform @ np.reshape(given, (3, 3)) @ self._transform.T
                self._converted = tuple(turned.ravel().tolist())
        return self._converted


class Answers:
    def __init__(self, settings: Settings) -> None:
        common = settings.pipeline
        self.base_frame = settings.node.base_frame if common.publish_in_base_frame else ""
        self._gyro = SensorCovariance(settings, common.gyro_scale)
        self._accel = SensorCovariance(settings, common.accel_scale)

    def imu(
        self,
        quaternion: Values,
        covariance: Values,
        rate: Values,
        accel: Values,
        given_rate_covariance: Matrix,
        given_accel_covariance: Matrix,
        flags: int,
    ) -> tuple[float, ...]:
        """Return the 37 doubles of a sensor_msgs/Imu."""
        return (
            *quaternion,
            *(ABSENT if flags & NO_ESTIMATE else covariance),
            *rate,
            *(ABSENT if flags & BAD_GYRO else self._gyro.convert(given_rate_covariance)),
            *accel,
            *(ABSENT if flags & BAD_ACCEL else self._accel.convert(given_accel_covariance)),
        )
