"""Decide whether a field is the one that the filter knows, and how far to trust it."""

from ahrs_ros.core.estimators.eskf.sources.magnetometer import tuning
from ahrs_ros.core.estimators.eskf.sources.magnetometer.survey import Survey
from ahrs_ros.core.estimators.eskf.symmetric import Symmetric
from ahrs_ros.core.rotation import Vec, add, mean_share, wrap


class Gate:
    """Misfits are in Earth fields: across the field, along it and upwards."""

    def __init__(self) -> None:
        self.expected = Symmetric()
        self.usual = 0.0  # the mean square misfit on one axis, without disturbances
        self.time = self.turning = 0.0
        self.clear()

    def clear(self) -> None:
        self.ratio = self.recent = 0.0  # the test ratio, and the unexplained misfit squared
        self.allowance: Vec = (0.0, 0.0, 0.0)  # the variances when the gate was last open
        self.angle = self.turned_angle = 0.0  # rad of misfit, and the part that came with turns
        self.drift = 0.0  # rad/s at which that part grows
        self.astray_for = 0.0  # s for which only the gyro can be at fault

    def allow(self, across: float) -> None:
        """Add the variance of a turn that the gyro may have lost."""
        self.allowance = add(self.allowance, (across, 0.0, 0.0))

    def is_shut(self) -> bool:
        return self.ratio > tuning.GATE

    def judge(
        self, misfit: Vec, predicted: Symmetric, survey: Survey, rate: float, dt: float
    ) -> None:
        """Yaw's variance grows during a refusal, but that must not let a standing offset in."""
        share = min(dt / tuning.RECENT_TIME, 1.0)
        self.turning = max(min(rate / tuning.TURN_RATE, 1.0), self.turning * (1.0 - 0.5 * share))
        turning = self.turning
        noise = (
            self.usual
            + tuning.CLEAN * tuning.CLEAN
            + tuning.ROUGH * tuning.ROUGH * turning * turning
        )
        self.expected.fill((noise, noise, noise), 0.0, 0.0, 0.0)
        diagonal = (predicted.x[0], predicted.y[1], predicted.z[2])
        self.expected.add(diagonal, predicted.x[1], predicted.x[2], predicted.y[2])
        ratio = self.expected.distance(misfit)
        if self.is_shut() and survey.age > dt and survey.azimuth_variance() >= 1.0:
            x, y, z = misfit
            across, along, upwards = self.allowance
            ratio = max(
                ratio,
                x * x / (across + noise) + y * y / (along + noise) + z * z / (upwards + noise),
            )
        else:
            self.allowance = diagonal
        self.ratio = max(ratio, self.ratio + (ratio - min(self.ratio, 4.0 * tuning.GATE)) * share)
        self.ratio = min(self.ratio, 4.0 * tuning.GATE)
        power = min(ratio, tuning.GATE) * noise / 3.0
        self.recent += (power - self.recent) * share
        if turning > 0.5 or not self.is_shut():
            self.time += dt
            # A misfit that a steady iron or field explains is no noise, and must not open the gate.
            power = min(power, tuning.GATE * survey.scatter)
            self.usual += (power - self.usual) * mean_share(
                dt, self.time + 1.0, tuning.SETTLING_TIME
            )

    def watch_gyro(self, misfit: Vec, arm: float, turn: float, dt: float) -> None:
        """Take the level field and the gyro's turn, to tell a wrong gyro from a new field."""
        angle = misfit[0] / arm
        growth = max(min(wrap(angle - self.angle), turn), -turn)
        self.turned_angle = wrap(self.turned_angle + growth) if self.is_shut() else angle
        self.drift += (growth / dt - self.drift) * min(dt, 1.0)
        self.angle = angle
        along = misfit[1] * misfit[1] / self.expected.y[1]
        upwards = misfit[2] * misfit[2] / self.expected.z[2]
        came_with_turns = abs(wrap(angle - self.turned_angle)) < tuning.MINOR_SHARE * abs(angle)
        is_astray = self.is_shut() and came_with_turns and along + upwards < 0.5 * tuning.GATE
        self.astray_for = self.astray_for + dt if is_astray else 0.0
