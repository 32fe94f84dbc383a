"""What the sources see of the filter, and of each other, when a block ends."""

from ahrs_ros.core.estimators.eskf.block import Block
from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.model import Model
from ahrs_ros.core.rotation import Quat, Vec
from ahrs_ros.core.sample import Sample


class Epoch:
    def __init__(self, state: ErrorState, model: Model, block: Block) -> None:
        self.state, self.model, self.block = state, model, block
        self.sample = Sample()  # the block's last
        self.orientation: Quat = (0.0, 0.0, 0.0, 1.0)  # before this epoch's corrections
        self.bias: Vec = (0.0, 0.0, 0.0)  # rad/s, likewise
        self.accel: Vec = (0.0, 0.0, 0.0)  # m/s² in the world, the block's mean without gravity
        # Sources set these, for the filter and for the sources after them.
        self.is_aided = False  # a sensor measures the velocity
        self.is_seeded = False  # and has just replaced the estimate of it
        self.is_moving = False  # by that sensor's account
        self.has_external_heading = False
        self.has_true_north = False  # a source that needs no compass has given it lately
        self.has_new_bias = False  # the bias was so far off that all since is in doubt
        self.level_field = 0.0  # at most the Earth's level field, in the magnetometer's unit
        self.tilt_to_heading = 0.0  # the error of the compass's heading per error of tilt
        self.yaw_jump = 0.0  # rad to turn by, too far for a linear correction
        self.north_jump = 0.0  # likewise, onto true north
        self.compass_doubt = 0.0  # rad² that an iron or a field not yet known may add to heading
        self.seeks_north = False  # a source will find north, so yaw is not meant to be relative
