"""Decide whether a field is the one that the filter knows, and how far to trust it."""

from ahrs_ros.core.estimators.eskf.symmetric import Symmetric
from ahrs_ros.core.rotation import Vec, mean_share, wrap

GATE = 16.0  # test ratio from which the field counts as disturbed
CLEAN = 0.008  # Earth fields; a misfit of this size never stands out
USUAL_TIME = 10.0  # s over which the usual misfit is learned
RECENT_TIME = 0.5  # s over which a disturbance is remembered
TURNED = 0.03  # likewise while the sensor turns, which stirs up every error of the model
TURN_RATE = 0.1  # rad/s, from which it does
GYRO_SHARE = 0.75  # of an error of heading that must have come with a turn, to blame the gyro


class Gate:
    """Misfits are in Earth fields: across the field, along it and upwards."""

    def __init__(self) -> None:
        self.expected = Symmetric()
        self.usual = 0.0  # the mean square misfit on one axis, without disturbances
        self.time = self.turning = 0.0
        self.clear()

    def clear(self) -> None:
        self.ratio = self.recent = 0.0  # the test ratio, and the unexplained misfit squared
        self.allowance = 0.0  # the variance across the field that a misfit is judged by
        self.angle = self.turned_angle = 0.0  # rad of misfit, and the part that came with turns
        self.drift = 0.0  # rad/s at which that part grows
        self.astray_for = 0.0  # s for which only the gyro can be at fault

    def is_shut(self) -> bool:
        return self.ratio > GATE

    def judge(
        self, misfit: Vec, predicted: Symmetric, is_standing: bool, rate: float, dt: float
    ) -> None:
        """Yaw's variance grows during a refusal, but that must not let a standing offset in."""
        share = min(dt / RECENT_TIME, 1.0)
        self.turning = max(min(rate / TURN_RATE, 1.0), self.turning * (1.0 - 0.5 * share))
        turning = self.turning
        noise = self.usual + CLEAN * CLEAN + TURNED * TURNED * turning * turning
        self.expected.fill((noise, noise, noise), 0.0, 0.0, 0.0)
        diagonal = (predicted.x[0], predicted.y[1], predicted.z[2])
        self.expected.add(diagonal, predicted.x[1], predicted.x[2], predicted.y[2])
        ratio = self.expected.distance(misfit)
        if self.is_shut() and is_standing:
            ratio = max(ratio, misfit[0] * misfit[0] / (self.allowance + noise))
        else:
            self.allowance = predicted.x[0]
        self.ratio = max(ratio, self.ratio + (ratio - min(self.ratio, 4.0 * GATE)) * share)
        self.ratio = min(self.ratio, 4.0 * GATE)
        power = min(ratio, GATE) * noise / 3.0
        self.recent += (power - self.recent) * share
        if turning > 0.5 or not self.is_shut():
            self.time += dt
            self.usual += (power - self.usual) * mean_share(dt, self.time + 1.0, USUAL_TIME)

    def watch_gyro(self, misfit: Vec, arm: float, turn: float, dt: float) -> None:
        """Take the level field and the gyro's turn, to tell a wrong gyro from a new field."""
        angle = misfit[0] / arm
        growth = max(min(wrap(angle - self.angle), turn), -turn)
        self.turned_angle = wrap(self.turned_angle + growth) if self.is_shut() else angle
        self.drift += (growth / dt - self.drift) * min(dt, 1.0)
        self.angle = angle
        along = misfit[1] * misfit[1] / self.expected.y[1]
        upwards = misfit[2] * misfit[2] / self.expected.z[2]
        came_with_turns = abs(wrap(angle - self.turned_angle)) < (1.0 - GYRO_SHARE) * abs(angle)
        is_astray = self.is_shut() and came_with_turns and along + upwards < 0.5 * GATE
        self.astray_for = self.astray_for + dt if is_astray else 0.0
