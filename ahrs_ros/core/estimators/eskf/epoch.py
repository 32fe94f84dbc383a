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
        self.has_body_velocity = self.has_world_velocity = False  # over the ground, and from GNSS
        self.is_seeded = False  # such a sensor has just replaced the estimate of it
        self.is_moving = False  # by its account
        self.has_external_heading = False
        self.has_north = False  # yaw counts from north, and not from the start
        self.has_true_north = False  # a source that needs no compass has given it lately
        self.feels_earth = False  # the gyro shows the Earth's rotation
        self.steady_for = 0.0  # s since the readings last showed motion
        self.has_rested = False  # the bias has been measured at rest
        self.has_new_bias = False  # the bias was so far off that all since is in doubt
        self.doubtful_rate = 0.0  # rad/s about the vertical at rest, before any bias was measured
        self.level_field = 0.0  # at most the Earth's level field, in the magnetometer's unit
        self.tilt_to_heading = 0.0  # the error of the compass's heading per error of tilt
        self.compass_doubt = 0.0  # rad² that an iron or a field not yet known may add to heading
        self.north_doubt = 0.0  # likewise, while another source is looking for north
        self.yaw_jump = 0.0  # rad to turn by onto a new field, too far for a linear correction
        self.north_jump = self.north_variance = 0.0  # likewise, for one of the next two
        self.has_new_north = self.has_lost_north = False

    def turn_onto_north(self, angle: float, variance: float) -> None:
        """Have yaw jump by `angle` after this epoch, and start afresh with this variance."""
        self.north_jump, self.north_variance, self.has_new_north = angle, variance, True

    def give_up_north(self, angle: float) -> None:
        self.north_jump, self.has_lost_north = angle, True
