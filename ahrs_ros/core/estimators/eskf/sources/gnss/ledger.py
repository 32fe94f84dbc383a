"""What the filter has lately changed on a receiver's word, so that it can be taken back."""

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.rotation import Vec, add, blend, scale, subtract

MEMORY = 30.0  # s; manoeuvres show a fault well within this


class Ledger:
    def __init__(self) -> None:
        self.open((0.0, 0.0, 0.0))

    def open(self, bias: Vec) -> None:
        self.bias = bias  # rad/s, as it was
        self.turn: Vec = (0.0, 0.0, 0.0)  # rad about the world's axes, against the gyro alone

    def note(self, epoch: Epoch) -> None:
        """Take the corrections of an epoch."""
        share = min(epoch.block.duration / MEMORY, 1.0)
        drift = epoch.block.to_world(subtract(self.bias, epoch.bias))
        self.turn = add(scale(self.turn, 1.0 - share), drift)
        self.turn = add(self.turn, epoch.state.error_of(Slot.ATTITUDE))
        self.bias = blend(self.bias, epoch.bias, share)

    def take_back(self, epoch: Epoch) -> None:
        """Restore tilt and the biases, and drop the velocity."""
        state, model = epoch.state, epoch.model
        state.error[0], state.error[1] = -self.turn[0], -self.turn[1]
        self._put(epoch, Slot.VELOCITY, scale(model.velocity, -1.0 * (not epoch.has_body_velocity)))
        self._put(epoch, Slot.BIAS, subtract(self.bias, epoch.bias))
        if model.learns_accel_bias and not epoch.feels_earth:
            model.learns_accel_bias = False
            self._put(epoch, Slot.ACCEL_BIAS, scale(model.accel_bias, -1.0))
            for slot in range(Slot.ACCEL_BIAS, Slot.EARTH_RATE):
                state.fade(slot, 0.0)

    def _put(self, epoch: Epoch, first: int, error: Vec) -> None:
        state = epoch.state
        state.error[first], state.error[first + 1], state.error[first + 2] = error
