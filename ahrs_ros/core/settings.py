"""The settings of the pipeline and the node, and the whole set under their ROS parameter names."""

import difflib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ahrs_ros.core.declaration import Declaration, SettingError, Value, declarations_of, setting
from ahrs_ros.core.estimators import REGISTRY
from ahrs_ros.core.rotation import Quat, Vec

Group = TypeVar("Group")

ZERO: Vec = (0.0, 0.0, 0.0)
IDENTITY: tuple[float, ...] = (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
ANGLE = (-2 * math.pi, 2 * math.pi)
SCALE = (-1e3, 1e3)
FIELD = (-1e6, 1e6)  # wide enough for drivers that publish nanotesla or counts


@dataclass(frozen=True)
class PipelineSettings:
    """Settings that apply to every estimator."""

    estimator: str = setting("eskf", "The filter that runs.", choices=REGISTRY)
    stateless: bool = setting(False, "Run `raw`, whatever `estimator` says.")
    use_mag: bool = setting(True, "Take heading from the magnetometer or compass, if there is one.")
    learn_bias: bool = setting(True, "Learn the gyro bias. False keeps it at its present value.")
    learn_mag: bool = setting(
        True, "`eskf` learns the magnetometer's iron. False keeps it at its present value."
    )
    initial_orientation: Quat = setting(
        (0.0, 0.0, 0.0, 0.0),
        "First published orientation (x, y, z, w). All zero starts from the first good sample.",
        limits=(-1.001, 1.001),
    )
    initial_gyro_bias: Vec = setting(ZERO, "Gyro bias at the start.", "rad/s", (-2.0, 2.0))

    world_frame: str = setting("enu", "World axes of the output.", choices=("enu", "ned", "nwu"))
    declination: float = setting(0.0, "Magnetic north's angle east of true north.", "rad", ANGLE)
    yaw_offset: float = setting(0.0, "Added to the published yaw.", "rad", ANGLE)
    remove_yaw: bool = setting(False, "Publish tilt only, with the fused yaw removed.")
    remove_gravity_vector: bool = setting(False, "Publish acceleration without gravity.")
    orientation_stddev: float = setting(
        0.0,
        "Published σ for estimators with no covariance of their own. 0 means unknown.",
        "rad",
        (0.0, 10.0),
    )
    gravity: float = setting(9.80665, "Local gravity.", "m/s²", (0.1, 30.0))
    latitude: float = setting(
        math.nan,
        "Removes the Earth's rotation, and lets a good gyro find north. A GNSS fix gives it too.",
        "°",
        (-90.0, 90.0),
    )

    gyro_scale: float = setting(1.0, "Factor to rad/s, for a driver with another unit.", "", SCALE)
    accel_scale: float = setting(1.0, "Factor to m/s² of specific force.", "", SCALE)
    mag_scale: Vec = setting((1.0, 1.0, 1.0), "Factor to tesla; −1 flips an axis.", "", SCALE)
    accel_bias: Vec = setting(ZERO, "Subtracted from the accelerometer.", "m/s²", (-20.0, 20.0))
    accel_correction: tuple[float, ...] = setting(
        IDENTITY,
        "Scale and misalignment A, row by row. The force used is A(accel_scale·a − accel_bias).",
        limits=(-2.0, 2.0),
    )
    gyro_correction: tuple[float, ...] = setting(
        IDENTITY,
        "Scale and misalignment G, row by row. The rate used is G·gyro_scale·ω, less the bias.",
        limits=(-2.0, 2.0),
    )
    two_axis_accel: bool = setting(False, "The accelerometer has no z axis, and z points up.")
    mag_bias_x: float = setting(0.0, "Hard iron, subtracted from the field's x.", "T", FIELD)
    mag_bias_y: float = setting(0.0, "Hard iron, subtracted from the field's y.", "T", FIELD)
    mag_bias_z: float = setting(0.0, "Hard iron, subtracted from the field's z.", "T", FIELD)
    mag_soft_iron: tuple[float, ...] = setting(
        IDENTITY,
        "Symmetric positive definite S, row by row. The field used is S⁻¹(m − hard iron).",
        limits=(-1e3, 1e3),
    )
    mag_reference: Vec = setting(
        ZERO,
        "The Earth's field here (east, north, up). All zero uses the measured one.",
        "T",
        FIELD,
    )
    two_axis_mag: bool = setting(False, "The magnetometer has no z axis. A z of NaN says so too.")
    mag_timeout: float = setting(
        5.0, "How long a field sample is carried forward on the gyro.", "s", (0.0, 600.0)
    )

    imu_mounting_rpy: Vec = setting(
        ZERO, "The IMU's roll, pitch and yaw in `base_frame`. All zero uses TF.", "rad", ANGLE
    )
    publish_in_base_frame: bool = setting(False, "Publish for `base_frame`, not the IMU's frame.")
    mag_mounting_rpy: Vec = setting(
        ZERO, "The magnetometer's rotation in the IMU's frame. All zero uses TF.", "rad", ANGLE
    )
    velocity_mounting_rpy: Vec = setting(
        ZERO, "The velocity sensor's rotation in the IMU's frame. All zero uses TF.", "rad", ANGLE
    )
    velocity_lever_arm: Vec = setting(
        ZERO, "The velocity sensor's place in the IMU's frame. All zero uses TF.", "m", (-1e2, 1e2)
    )
    gnss_lever_arm: Vec = setting(
        ZERO, "The GNSS antenna's place in the IMU's frame. All zero uses TF.", "m", (-1e2, 1e2)
    )
    heading_mounting_rpy: Vec = setting(
        ZERO, "The heading sensor's rotation in the IMU's frame. All zero uses TF.", "rad", ANGLE
    )

    constant_dt: float = setting(0.0, "A fixed time step. 0 uses the stamps.", "s", (0.0, 10.0))
    bridge_gap: float = setting(0.25, "Shorter gaps are always integrated.", "s", (0.0, 10.0))
    hold_periods: float = setting(
        5.0,
        "A gap longer than this many median periods, and than `bridge_gap`, is not integrated.",
        limits=(1.5, 1e3),
    )
    restart_gap: float = setting(60.0, "A longer gap starts a new timeline.", "s", (0.1, 1e6))
    max_angular_rate: float = setting(100.0, "A faster sample is dropped.", "rad/s", (0.1, 1e3))
    max_acceleration: float = setting(500.0, "A larger sample is not used.", "m/s²", (1.0, 1e4))

    @property
    def mag_calibration(self) -> tuple[float, ...]:
        """All that changes the field before an estimator sees it."""
        return (
            *self.mag_scale,
            *(self.mag_bias_x, self.mag_bias_y, self.mag_bias_z),
            *self.mag_soft_iron,
            *self.mag_mounting_rpy,
            float(self.two_axis_mag),
        )

    @property
    def is_mag_calibrated(self) -> bool:
        return any((self.mag_bias_x, self.mag_bias_y, self.mag_bias_z)) or (
            self.mag_soft_iron != IDENTITY
        )

    def __post_init__(self) -> None:
        if not all((self.gyro_scale, self.accel_scale, *self.mag_scale)):
            raise SettingError("gyro_scale, accel_scale and mag_scale must not be 0")
        if self.mag_soft_iron != IDENTITY and not _is_positive_definite(self.mag_soft_iron):
            raise SettingError("mag_soft_iron must be symmetric and positive definite")
        for name in ("accel_correction", "gyro_correction"):
            matrix = getattr(self, name)
            if matrix != IDENTITY and np.linalg.det(np.reshape(matrix, (3, 3))) < 0.1:
                raise SettingError(
                    f"{name} must keep the axes apart and right-handed, as a matrix near the "
                    f"identity does: put a unit or a sign into {name.split('_')[0]}_scale"
                )
        if any(self.initial_orientation) and abs(math.hypot(*self.initial_orientation) - 1) > 0.05:
            raise SettingError("initial_orientation must be a unit quaternion (x, y, z, w), or 0s")
        if any(self.mag_reference) and not any(self.mag_reference[:2]):
            raise SettingError("mag_reference needs an east or north part to give a heading")
        if self.mag_reference[0] and self.declination:
            raise SettingError(
                "declination and the east part of mag_reference both turn the heading: "
                "set one of them to 0"
            )


@dataclass(frozen=True)
class NodeSettings:
    """Settings that only the node acts on. All else accepts them, so one file serves all."""

    publish_tf: bool = setting(True, "Broadcast the orientation on `/tf`.")
    reverse_tf: bool = setting(False, "Broadcast the inverse, with `fixed_frame` as the child.")
    tf_rate: float = setting(50.0, "Most transforms a second. 0 sends every one.", "Hz", (0.0, 1e4))
    fixed_frame: str = setting("odom", "The world's frame in TF.")
    base_frame: str = setting("", "The vehicle's frame. If set, it is the transform's child.")
    publish_debug_topics: bool = setting(False, "Also publish `imu/rpy/raw`.")
    velocity_topic: str = setting(
        "", "Odometry, TwistWithCovarianceStamped, TwistStamped, Dvl or DVL: the vehicle's axes."
    )
    gnss_velocity_topic: str = setting(
        "", "TwistWithCovarianceStamped or TwistStamped: east, north and up."
    )
    gnss_fix_topic: str = setting("", "NavSatFix. It gives latitude and declination too.")
    heading_topic: str = setting(
        "", "Imu, Odometry, PoseWithCovarianceStamped, PoseStamped or QuaternionStamped."
    )
    compass_topic: str = setting("", "Float64: the field's angle in the sensor's xy plane, in rad.")
    time_jump_threshold: float = setting(
        0.0, "How far the node's clock may go back before the filter starts again.", "s", (0.0, 1e6)
    )
    state_file: str = setting("", "Keeps the learned bias, field and iron across restarts.")
    state_save_period: float = setting(60.0, "Time between saves of that file.", "s", (1.0, 1e6))

    @property
    def has_gnss(self) -> bool:
        return bool(self.gnss_velocity_topic or self.gnss_fix_topic)


# Each group of settings under the prefix of its parameter names.
GROUPS: dict[type, str] = {PipelineSettings: "", NodeSettings: ""} | {
    entry.gains: f"{name}." for name, entry in REGISTRY.items() if entry.gains
}
DECLARATIONS: dict[str, Declaration] = {
    prefix + name: declaration
    for group, prefix in GROUPS.items()
    for name, declaration in declarations_of(group).items()
}
_DEFAULTS = {name: declared.default for name, declared in DECLARATIONS.items()}
_FIELDS = {group: tuple(declarations_of(group)) for group in GROUPS}
# imu_filter_madgwick's names for settings that have one of ours.
ALIASES = {"gain": ("madgwick.beta", "madgwick.beta_no_mag"), "zeta": ("madgwick.zeta",)}


def _is_positive_definite(values: tuple[float, ...]) -> bool:
    matrix = np.reshape(values, (3, 3))
    return bool(np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix)[0] >= 1e-6)


def check_changes(changes: Mapping[str, object]) -> dict[str, Value]:
    """Validate each value, and resolve aliases. Our own name wins over its alias."""
    checked: dict[str, Value] = {}
    for name, value in sorted(changes.items(), key=lambda item: item[0] not in ALIASES):
        if name not in DECLARATIONS and name not in ALIASES:
            raise SettingError(f"unknown setting {name!r:.80}: did you mean {nearest(name)!r}?")
        for target in ALIASES.get(name, (name,)):
            checked[target] = DECLARATIONS[target].check(name, value)
    return checked


def from_text(name: str, value: object) -> object:
    """Read numbers that YAML or a command line left as text, such as "1e-3" or "[0, 0.1, 0]"."""
    declared = DECLARATIONS.get(ALIASES.get(name, (name,))[0])
    return declared.from_text(value) if declared else value


def nearest(name: object) -> str:
    """Return the valid name that is most like `name`."""
    names = [*DECLARATIONS, *ALIASES]
    lacking_prefix = [known for known in names if known.endswith(f".{name}")]
    return (lacking_prefix or difflib.get_close_matches(str(name)[:80], names, 1, 0.0))[0]


class Settings(Mapping[str, Value]):
    """A complete, valid and unchanging set of values, by ROS parameter name."""

    def __init__(self, changes: Mapping[str, object] | None = None) -> None:
        if not isinstance(changes, Mapping | None):
            raise TypeError(f"settings must map names to values, not be a {type(changes).__name__}")
        self._values = _DEFAULTS | check_changes(changes or {})
        self.pipeline = self._group(PipelineSettings)
        self.node = self._group(NodeSettings)
        self.estimator = "raw" if self.pipeline.stateless else self.pipeline.estimator
        gains = REGISTRY[self.estimator].gains
        self.gains: object = self._group(gains) if gains else None

    @property
    def uses_aiding(self) -> bool:
        """Whether the estimator takes a velocity, GNSS and an external heading."""
        return REGISTRY[self.estimator].create().uses_aiding

    def updated(self, changes: Mapping[str, object]) -> "Settings":
        """Return a copy with all of `changes`, or raise a `SettingError`."""
        return Settings(self._values | check_changes(changes))

    def _group(self, group: type[Group]) -> Group:
        prefix = GROUPS[group]
        return group(**{name: self._values[prefix + name] for name in _FIELDS[group]})

    def __getitem__(self, name: str) -> Value:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)
