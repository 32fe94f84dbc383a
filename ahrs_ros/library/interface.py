"""The two ways in from Python: `estimate` for arrays and `Ahrs` for a stream."""

import warnings
from collections.abc import Mapping
from functools import cache
from types import MappingProxyType

from numpy.typing import ArrayLike

from ahrs_ros.core.pipeline import COMPILED, Pipeline
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.arguments import as_floats, as_stamps, as_track
from ahrs_ros.library.geomagnetic import LocalField, follow
from ahrs_ros.library.recording import Recording
from ahrs_ros.library.result import Estimate, Result
from ahrs_ros.library.runner import run
from ahrs_ros.library.stream import Stream, read_number, read_stamp, read_variances, read_vector

Timed = tuple[ArrayLike, ArrayLike]
TimedWithVariance = Timed | tuple[ArrayLike, ArrayLike, ArrayLike]

UNCOMPILED_NOTICE = (
    "ahrs_ros is not compiled: its results are the same, but it runs about 100 times slower. "
    "Install a C compiler, the Python headers and Cython, then build it again."
)


def estimate(
    time: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike,
    mag: ArrayLike | Timed | None = None,
    *,
    velocity: ArrayLike | TimedWithVariance | None = None,
    heading: ArrayLike | TimedWithVariance | None = None,
    compass: ArrayLike | Timed | None = None,
    gnss_velocity: ArrayLike | TimedWithVariance | None = None,
    gnss_fix: ArrayLike | TimedWithVariance | None = None,
    estimator: str | None = None,
    settings: Mapping[str, object] | None = None,
    smooth: bool = False,
) -> Result:
    """Estimate the orientation at each of N samples.

    Each optional sensor is one row per IMU sample, with NaN rows for "no sample", or a pair
    (times, values). Velocity, heading and GNSS take a variance as a third item.

    Args:
        time: (N,) seconds.
        gyro: (N, 3) rad/s in the sensor frame.
        accel: (N, 3) m/s² of specific force: +g on the up axis at rest.
        mag: rows of 3, in tesla.
        velocity: rows of 3, in m/s in the sensor frame, with NaN for a missing axis.
        heading: the sensor's true yaw in `world_frame`, in rad.
        compass: the field's angle from the sensor's x axis towards y, in rad.
        gnss_velocity: rows of 3, in m/s east, true north and up.
        gnss_fix: rows of 3: degrees north, degrees east and metres. Its variances are in m².
        estimator: a name in `ESTIMATORS`. Left out, it is the one in `settings`, or "eskf".
        settings: values by ROS parameter name, such as {"mahony.kp": 0.5}.
        smooth: use future samples too. Only "eskf" can.

    Raises:
        ValueError: for a wrong shape, length or setting. Bad samples only set flags.
    """
    chosen = _settings(estimator, settings)
    stamps = as_stamps("time", time)
    recording = Recording(
        stamps,
        as_floats("gyro", gyro, len(stamps), 3),
        as_floats("accel", accel, len(stamps), 3),
        mag=as_track("mag", mag, stamps, width=3, most_parts=2),
        compass=as_track("compass", compass, stamps, width=1, most_parts=2),
        velocity=as_track("velocity", velocity, stamps, width=3, most_parts=3),
        heading=as_track("heading", heading, stamps, width=1, most_parts=3),
        gnss_velocity=as_track("gnss_velocity", gnss_velocity, stamps, width=3, most_parts=3),
        gnss_fix=as_track("gnss_fix", gnss_fix, stamps, width=3, most_parts=3),
    )
    if (recording.velocity or recording.heading) and not chosen.uses_aiding:
        warnings.warn(f"{chosen.estimator} uses no velocity or heading: use eskf", stacklevel=2)
    if recording.gnss_velocity and not chosen.uses_aiding:
        warnings.warn(f"{chosen.estimator} uses no GNSS velocity: use eskf", stacklevel=2)
    for problem in {text for _, local in follow(recording) for text in local.problems(chosen)}:
        warnings.warn(problem, stacklevel=2)
    return run(recording, chosen, smooth=smooth)


class Ahrs:
    """The streaming form of `estimate`, with the same units and the same results.

    The `add_` methods take samples that have their own times. The next `update` uses them.
    """

    def __init__(
        self, estimator: str | None = None, settings: Mapping[str, object] | None = None
    ) -> None:
        self._given = _settings(estimator, settings)
        self._pipeline = Pipeline(self._given)
        self._stream = Stream(self._pipeline)
        self._local_field = LocalField()
        self._has_compass = self._skips_add_mag = False

    @property
    def settings(self) -> Mapping[str, object]:
        """Every setting's present value, by ROS parameter name."""
        return MappingProxyType(self._pipeline.settings)

    def configure(self, settings: Mapping[str, object]) -> None:
        """Change settings, `estimator` included, keeping the estimate. An error changes nothing."""
        self._given = self._given.updated(settings)
        self._pipeline.configure(self._local_field.complete(self._given))

    def update(
        self, time: float, gyro: ArrayLike, accel: ArrayLike, mag: ArrayLike | None = None
    ) -> Estimate:
        """Take one IMU sample, with the field of the same instant if there is one."""
        add_mag = None if self._skips_add_mag else self.add_mag
        return self._stream.update(time, gyro, accel, mag, add_mag)

    def add_mag(self, time: float, mag: ArrayLike) -> None:
        """Take a field in tesla."""
        stamp, field = read_stamp(time), read_vector("mag", mag)
        if not self._has_compass:
            self._note_compass()
        self._pipeline.offer_field(stamp, field)

    def add_compass(self, time: float, angle: float) -> None:
        """Take the field's angle from the sensor's x axis towards y, in rad."""
        stamp, direction = read_stamp(time), read_number("angle", angle)
        if not self._has_compass:
            self._note_compass()
        self._pipeline.offer_compass(stamp, direction)

    def add_velocity(self, time: float, velocity: ArrayLike, variance: ArrayLike = 0.0) -> None:
        """Take a velocity in m/s, with NaN for a missing axis. A variance of 0 means unknown."""
        values = read_vector("velocity", velocity), read_variances(variance)
        self._pipeline.offer_velocity(read_stamp(time), *values)

    def add_gnss_velocity(
        self, time: float, velocity: ArrayLike, variance: ArrayLike = 0.0
    ) -> None:
        """Take m/s east, true north and up. A variance of 0 means unknown."""
        values = read_vector("velocity", velocity), read_variances(variance)
        self._pipeline.offer_gnss_velocity(read_stamp(time), *values)

    def add_gnss_fix(self, time: float, fix: ArrayLike, variance: ArrayLike = 0.0) -> None:
        """Take degrees north, degrees east and metres. A variance, in m², of 0 means unknown."""
        stamp, place, spread = read_stamp(time), read_vector("fix", fix), read_variances(variance)
        if self._local_field.offer(stamp, place, spread) and self._has_compass:
            self._follow_the_fix()
        self._pipeline.offer_gnss_fix(stamp, place, spread)

    def add_heading(self, time: float, yaw: float, variance: float = 0.0) -> None:
        """Take the sensor's true yaw in `world_frame`, in rad. A variance of 0 means unknown."""
        values = read_number("yaw", yaw), read_number("variance", variance)
        self._pipeline.offer_heading(read_stamp(time), *values)

    def reset(self) -> None:
        """Forget the orientation and everything learned."""
        self._pipeline.reset()

    def quick_learn(self) -> None:
        """Trust the accelerometer and the field more for a few seconds."""
        self._pipeline.quick_learn()

    def zero_heading(self) -> None:
        """Make the present heading yaw 0."""
        self._pipeline.zero_heading()

    def _note_compass(self) -> None:
        self._has_compass = True
        self._skips_add_mag = type(self) is Ahrs  # a subclass may have its own
        self._follow_the_fix()

    def _follow_the_fix(self) -> None:
        if self._local_field.update() and self._local_field.changes(self._given):
            self._pipeline.configure(self._local_field.complete(self._given))
        for problem in self._local_field.problems(self._given):
            warnings.warn(problem, stacklevel=3)


def _settings(estimator: str | None, changes: Mapping[str, object] | None) -> Settings:
    _warn_once_if_uncompiled()
    if estimator is not None and isinstance(changes, Mapping | None):
        changes = {**(changes or {}), "estimator": estimator}
    return Settings(changes)


@cache
def _warn_once_if_uncompiled() -> None:
    if not COMPILED:
        warnings.warn(UNCOMPILED_NOTICE, RuntimeWarning, stacklevel=4)
