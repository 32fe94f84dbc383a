"""Judge whether a running pipeline's estimate is fit to use, and name the cause if it is not."""

import math
from collections.abc import Collection, Iterator

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.phases import Phase
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import Vec, add_scaled, dot, norm, rotate, up_of
from ahrs_ros.health.debounce import Debounce
from ahrs_ros.health.north import NorthDoubt, north_doubt
from ahrs_ros.health.problem import Level, Problem
from ahrs_ros.health.refusals import NAMES
from ahrs_ros.health.sources import CURRENT, SourceWatch

TILT_LIMIT = math.radians(10)  # of σ; an aerobatic drone with no aiding reaches 8°
HEADING_LIMIT = math.radians(25)  # of σ; a north that GNSS has just found starts near 20°
CONTRADICTION = math.radians(20)  # between two norths
NOTED_STDDEV = math.radians(10)  # of a heading from a compass that no turn has tested
SLANT_LIMIT = math.radians(20)  # from gravity; a level acceleration that large adds 6% to its size
GRAVITY_LEEWAY = 0.03  # of g, within which an acceleration is gravity alone
RESTART_MEMORY = 60.0  # s over which the restarts of a diverged tilt are counted
# The arguments of each condition's `Debounce`: seconds until it is a problem, and until it is over.
TIMES: dict[str, tuple[float, ...]] = {
    "gyro": (1.0, 1.0),
    "accelerometer": (1.0, 1.0),
    "tilt": (3.0, 2.0),
    "slant": (10.0, 5.0),
    "restarts": (0.0, 40.0),
    "no north": (2.0, 0.0),
    "turns": (0.0, 2.0),
    "rival": (5.0, 2.0),
    "heading σ": (6.0, 2.0),
    "off the field": (10.0, 5.0),
    "bias": (3.0, 5.0),
    "ignored accelerometer": (20.0, 5.0, 0.8),  # a walk shakes it for most of the time
    "ignored magnetometer": (30.0, 5.0),
}
NORTH_SOURCES = ("heading", "gnss", "gyrocompass", "magnetometer")
AIDING = {"velocity": "velocity_topic", "heading": "heading_topic", "gnss": "GNSS"}
WAYS_TO_NORTH = {
    "heading": "Check that heading_topic sends a yaw, of an x axis that is not vertical.",
    "gnss": "GNSS shows north only in manoeuvres: accelerate or turn.",
    "gyrocompass": "The gyrocompass is converging, which takes minutes: hold still, or give a "
    "velocity_topic under way.",
    "magnetometer": "Turn through a full circle, away from steel, to prove the magnetometer.",
}
NO_NORTH = "none: yaw runs on the gyro"
OFF_GRAVITY = (
    "Roll and pitch keep straying from gravity. The gyro's bias, unit or axes are probably wrong, "
    "or the accelerometer's axes: run `ahrs check` on a recording."
)
HIDDEN_GRAVITY = (
    "Long accelerations hide gravity, or the gyro is at fault. Hold still for a few seconds, give "
    "a velocity_topic or GNSS, or run `ahrs check` on a recording."
)
FAILED_TURNS = "Turns contradict the magnetometer's heading, so it may be wrong."
UNKNOWN_IRON = (
    "The likeliest cause is iron on or near the vehicle: turn through a full circle, away from "
    "steel, so that it is learned."
)
OFF_THE_FIELD = (
    "The heading does not follow the magnetometer. Its axes or its iron, or the gyro's bias, are "
    "probably wrong: run `ahrs check` on a recording, or set estimator: eskf."
)
UNTESTED = (
    "No turn has tested the magnetometer yet, so the heading's σ is wide. Turn by 90° or more, "
    "away from steel, to prove it."
)


class EstimateJudge:
    """Call `look` about twice a second. Times are the data's, so a fast replay is judged alike."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []  # the gravest first
        self.note = ""  # what a user should know of an estimate that is healthy
        self.north = NO_NORTH  # the source that yaw counts from
        self._estimator: Estimator | None = None
        self._debounces: dict[str, Debounce] = {}
        self._watches: dict[str, SourceWatch] = {}
        self._verdicts: list[Problem] = []  # on tilt and yaw
        self._dt = self._doubtful_rate = self._restarts = 0.0
        self._steady_reading: Vec = (0.0, 0.0, 0.0)  # rad/s, of the gyro while that was in doubt

    def look(
        self,
        pipeline: Pipeline,
        dt: float,
        flags: int,
        events: int,
        sources: Collection[str],
    ) -> None:
        """Set `problems` and `note`.

        Args:
            pipeline: which no other thread may be running.
            dt: seconds of data since the last look.
            flags: those that every sample has had since then.
            events: those that any sample has had.
            sources: those configured among "magnetometer", "velocity", "heading" and "gnss".
        """
        if pipeline.estimator is self._estimator and dt == 0.0:  # nothing has happened
            return
        if pipeline.estimator is not self._estimator:  # a reset, or another estimator
            self._estimator, self._restarts = pipeline.estimator, 0.0
            self._debounces = {c: d for c, d in self._debounces.items() if c == "no north"}
            self._watches = {name: SourceWatch(name) for name in NAMES}
        self._dt, self.note, self.north = dt, "", NO_NORTH
        found = [*self._judge_imu(pipeline, flags)] if pipeline.running else []
        inputs = [*self._judge_sources(pipeline, flags, sources)]
        if pipeline.running and not found:  # without a working IMU, these neither begin nor end
            self._verdicts = [
                *self._judge_tilt(pipeline, events),
                *self._judge_yaw(pipeline, sources),
            ]
        self.problems = found + self._verdicts + inputs

    def _lasts(self, condition: str, holds: bool) -> bool:
        if condition not in self._debounces:
            self._debounces[condition] = Debounce(*TIMES[condition])
        return self._debounces[condition].take(holds, self._dt)

    def _is_raised(self, condition: str) -> bool:
        return condition in self._debounces and self._debounces[condition].is_raised

    def _judge_imu(self, pipeline: Pipeline, flags: int) -> Iterator[Problem]:
        imu = pipeline.imu
        for sensor, stuck, is_bad, loss in (
            ("gyro", imu.gyro_guard.stuck, flags & Flag.BAD_GYRO, "turns are lost"),
            ("accelerometer", imu.stuck_accel_axes, flags & Flag.BAD_ACCEL, "roll and pitch drift"),
        ):
            if self._lasts(sensor, bool(stuck or is_bad)):
                axes = " and ".join(axis for i, axis in enumerate("xyz") if stuck >> i & 1)
                fault = f"is stuck on {axes}" if axes else "gives no usable reading"
                yield Problem(
                    sensor,
                    f"The {sensor} {fault}, so {loss}. Check the sensor's wiring and its driver, "
                    "and cycle its power.",
                    f"The {sensor} works again.",
                    Level.ERROR,
                )

    def _judge_sources(
        self, pipeline: Pipeline, flags: int, sources: Collection[str]
    ) -> Iterator[Problem]:
        estimator, name = pipeline.estimator, pipeline.settings.estimator
        for source, watch in self._watches.items():
            if source in estimator.statuses:
                watch.take(estimator.statuses[source], self._dt)
                if (source in sources or source not in (*AIDING, "magnetometer")) and (
                    problem := watch.problem()
                ):
                    yield problem
        unused = [topic for source, topic in AIDING.items() if source in sources]
        if unused and not estimator.uses_aiding:
            message = f"{name} makes no use of {' or '.join(unused)}: set estimator: eskf."
            yield Problem("unused", message)
        for sensor, flag, cause in (
            ("accelerometer", Flag.ACCELEROMETER_IGNORED, "vibration and long accelerations"),
            ("magnetometer", Flag.MAGNETOMETER_IGNORED, "steel, currents and wrong axes"),
        ):
            is_ignored = bool(estimator.flags & flag) and not estimator.statuses
            if self._lasts(f"ignored {sensor}", is_ignored):
                yield Problem(
                    f"ignored {sensor}",
                    f"{name} keeps ignoring the {sensor}, which disagrees with the gyro. Look for "
                    f"{cause} with `ahrs check`, or set estimator: eskf.",
                    f"The {sensor} is not ignored now.",
                )

    def _judge_tilt(self, pipeline: Pipeline, events: int) -> Iterator[Problem]:
        estimator = pipeline.estimator
        stddev = math.sqrt(max(*pipeline.output.variances[:2], 0.0))
        has_restarted = bool(estimator.statuses and events & Flag.ACCELERATION_RECOVERY)
        self._restarts = self._restarts * math.exp(-self._dt / RESTART_MEMORY) + has_restarted
        keeps_restarting = self._lasts("restarts", has_restarted and self._restarts > 2.0)
        is_wide = self._lasts("tilt", estimator.knows_uncertainty and stddev > TILT_LIMIT)
        if self._lasts("slant", _is_slanted(pipeline)) or keeps_restarting:
            message = OFF_GRAVITY
        elif is_wide:
            cause = self._blame(("velocity", "gnss")) or HIDDEN_GRAVITY
            message = f"Roll and pitch are uncertain by {_degrees(stddev)}. {cause}"
        else:
            return
        yield Problem("tilt", message, "Roll and pitch are fit to use again.", Level.ERROR)

    def _judge_yaw(self, pipeline: Pipeline, sources: Collection[str]) -> Iterator[Problem]:
        estimator = pipeline.estimator
        if pipeline.settings.pipeline.remove_yaw:
            return
        usable = {*sources} if estimator.uses_aiding else {*sources} & {"magnetometer"}
        if estimator.seeks_north:
            usable.add("gyrocompass")
        norths = [source for source in NORTH_SOURCES if source in usable]
        if self._lasts("bias", self._may_be_bias(pipeline)):
            reading = ", ".join(f"{rate:.4f}" for rate in self._steady_reading)
            yield Problem(
                "bias",
                f"The gyro reads a steady {math.degrees(self._doubtful_rate):.1f} °/s about the "
                "vertical, which may be a turn or a bias. If the vehicle is still, yaw is drifting "
                f"that fast: set initial_gyro_bias: [{reading}] and call the reset service, or "
                "give a source of heading.",
                "The gyro's steady rate is no longer in doubt.",
            )
        if not norths or pipeline.settings.estimator == "gyro":
            return
        self.north = _north_in_use(pipeline, norths)
        doubt = north_doubt(pipeline)
        stddev = math.sqrt(max(pipeline.output.variances[2], 0.0))
        is_unproven = doubt.is_untested and stddev > NOTED_STDDEV
        message = self._heading_fault(doubt, norths, stddev, is_unproven)
        if self._lasts("off the field", not estimator.statuses and _is_off_the_field(pipeline)):
            message = OFF_THE_FIELD
        if message:
            yield Problem("north", message, "The heading's fault has cleared.")
        elif is_unproven:
            self.note = UNTESTED

    def _heading_fault(
        self, doubt: NorthDoubt, norths: list[str], stddev: float, is_unproven: bool
    ) -> str:
        def lasts(condition: str, holds: bool) -> bool:
            """A compass that has come into doubt stays there until a turn proves it."""
            return self._lasts(condition, holds or (is_unproven and self._is_raised(condition)))

        is_unknown = self._lasts("no north", doubt.is_unknown)
        has_failed_turns = lasts("turns", doubt.against_turns > CONTRADICTION**2)
        has_rival = lasts("rival", doubt.against_gnss > CONTRADICTION**2)
        is_wide = lasts("heading σ", not doubt.is_unknown and doubt.variance > HEADING_LIMIT**2)
        if has_rival and "magnetometer" in norths:
            return (
                "GNSS contradicts the magnetometer's heading. Turn, to show which is right. Then "
                "check mag_mounting_rpy and declination, and that GNSS gives east, north and up."
            )
        if is_unknown:
            fault = "North is not known yet, so yaw is arbitrary."
        elif has_failed_turns:
            watch = self._watches["magnetometer"]
            cause = "" if watch.reason() == Refusal.DISTURBED else watch.blame()
            return FAILED_TURNS if watch.problem() else f"{FAILED_TURNS} {cause or UNKNOWN_IRON}"
        elif is_wide:
            fault = f"The heading is uncertain by {_degrees(stddev)}."
            if self.north == "heading":
                return f"{fault} The heading sensor has jumped lately, or states a large variance."
        else:
            return ""
        hints = [WAYS_TO_NORTH[name] for name in norths if not self._watches[name].problem()]
        return f"{fault} {self._blame(norths) or ' '.join(hints)}".strip()

    def _blame(self, sources: Collection[str]) -> str:
        return " ".join(filter(None, (self._watches[name].blame() for name in sources)))

    def _may_be_bias(self, pipeline: Pipeline) -> bool:
        """Driving off does not settle that, but a rest, a north or a straight stretch does."""
        statuses = pipeline.estimator.statuses
        if "rest" not in statuses or any(statuses[n].since_used < CURRENT for n in NORTH_SOURCES):
            return False
        rest = statuses["rest"]
        if rest.refusal == Refusal.AMBIGUOUS:
            estimator, self._doubtful_rate = pipeline.estimator, abs(rest.innovation)
            up = up_of(estimator.orientation)
            self._steady_reading = add_scaled(estimator.bias, up, rest.innovation)
            return True
        goes_on = norm(pipeline.output.angular_rate) > 0.5 * self._doubtful_rate
        return self._is_raised("bias") and goes_on and not rest.used


def _north_in_use(pipeline: Pipeline, norths: list[str]) -> str:
    statuses = pipeline.estimator.statuses
    if pipeline.alignment.phase != Phase.ALIGNED:
        return NO_NORTH
    used = [name for name in norths if not statuses or statuses[name].since_used < CURRENT]
    return used[0] if used else NO_NORTH


def _is_slanted(pipeline: Pipeline) -> bool:
    statuses = pipeline.estimator.statuses
    if statuses and min(statuses[name].since_used for name in ("velocity", "gnss")) < CURRENT:
        return False  # a measured velocity explains the slant
    accel, gravity = pipeline.imu.accel, pipeline.settings.pipeline.gravity
    size, rise = norm(accel), dot(accel, up_of(pipeline.estimator.orientation))
    return abs(size - gravity) < GRAVITY_LEEWAY * gravity and rise < size * math.cos(SLANT_LIMIT)


def _is_off_the_field(pipeline: Pipeline) -> bool:
    if not pipeline.sample.has_field:
        return False
    east, north, _ = rotate(pipeline.estimator.orientation, pipeline.sample.field)
    return abs(math.atan2(east, north)) > CONTRADICTION


def _degrees(angle: float) -> str:
    return f"{min(math.degrees(angle), 180):.0f}°"
