"""The node: messages in, the pipeline, messages out."""

import math
import threading
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType, JumpThreshold
from rclpy.duration import Duration
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.validate_topic_name import validate_topic_name
from std_srvs.srv import Trigger

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.pipeline import COMPILED, Pipeline
from ahrs_ros.core.settings import ALIASES, Settings
from ahrs_ros.library.geomagnetic import LocalField
from ahrs_ros.library.interface import UNCOMPILED_NOTICE
from ahrs_ros.messages import contents, layout, protocols
from ahrs_ros.messages.cdr import Flat
from ahrs_ros.messages.gnss import GnssReader
from ahrs_ros.messages.mountings import resolve_mountings
from ahrs_ros.messages.screen import ACCEL_MARK, FIELD_MARK, RATE_MARK, Screen
from ahrs_ros.messages.velocities import VelocityReader
from ahrs_ros.node.broadcaster import Broadcaster
from ahrs_ros.node.diagnostics import Diagnostics
from ahrs_ros.node.inputs import Input
from ahrs_ros.node.launch_arguments import AIDING_TOPICS
from ahrs_ros.node.parameters import SettingsNode
from ahrs_ros.node.publishers import Publishers
from ahrs_ros.node.qos import unused_overrides
from ahrs_ros.node.state_keeper import StateKeeper
from ahrs_ros.node.tf_tree import StaticTree
from ahrs_ros.node.transport import create_transport

TICK = 0.5  # s between rounds of everything that is not a sample
POLAR_DECLINATION = 1.0  # rad; the real one is larger only near the poles
OPTICAL_BIAS = 1e-5  # rad/s, a seventh of the Earth's rotation
ARRIVAL_TIME = int(Flag.ARRIVAL_TIME)
# One stamp from the far future would make every TF listener refuse all that follow.
NOT_FOR_TF = int(Flag.NO_ESTIMATE | Flag.BAD_GYRO | Flag.STAMP_JUMP | Flag.STAMP_BACKWARD)
NO_LATITUDE = (
    "By eskf.bias_stddev, the gyro feels the Earth's rotation, but no latitude is known. Until one "
    "is, the filter finds no north and yaw drifts: set latitude in degrees, or gnss_fix_topic."
)


def _has_optical_gyro(settings: Settings) -> bool:
    gains = settings.gains
    return isinstance(gains, EskfGains) and 0 < gains.bias_stddev < OPTICAL_BIAS


class AhrsNode(SettingsNode):
    """Samples run on the main thread and all else on the executor's. `_lock` guards the filter."""

    def __init__(self) -> None:
        super().__init__("ahrs")
        self.check(self.settings)
        self._lock = threading.RLock()
        self._pipeline = Pipeline(self.settings)
        self._raw_pipeline: Pipeline | None = None  # for `imu/rpy/raw`
        self._frames: dict[str, str] = {}
        self._screen = Screen()
        self._velocities, self._gnss = VelocityReader(), GnssReader()
        self._local_field = LocalField()
        self._ticks = 0
        self._transport = transport = create_transport(self, self._lock)
        self._outputs = Publishers(self, transport)
        self._tree = StaticTree(self, self._configure_filter)
        self._broadcaster = Broadcaster(self, self._tree, transport.tf_sender())
        self._state = StateKeeper(self._pipeline, self._lock)
        self._inputs = {
            "imu": Input(self, transport, (contents.IMU,), self._on_imu),
            "mag": Input(self, transport, (contents.MAGNETIC_FIELD,), self._on_field),
            "velocity": Input(self, transport, contents.VELOCITY_TYPES, self._on_velocity),
            "heading": Input(self, transport, contents.ORIENTATION_TYPES, self._on_heading),
            "compass": Input(self, transport, contents.COMPASS_TYPES, self._on_compass),
            "gnss_velocity": Input(self, transport, contents.TWIST_TYPES, self._on_gnss_velocity),
            "gnss_fix": Input(self, transport, contents.FIX_TYPES, self._on_gnss_fix),
        }
        self._diagnostics = Diagnostics(self, self._inputs, transport.name)
        self._monitor = self._diagnostics.monitor
        self.apply(self.settings)
        self._offer_services()
        self._watch_clock()
        # A steady clock, so that diagnostics go on while simulated time stands still.
        self.create_timer(TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))
        self._inputs["mag"].listen("imu/mag")
        self._inputs["imu"].listen("imu/data_raw")
        inputs = [sensor.topic for sensor in self._inputs.values() if sensor.topic]
        if unused := unused_overrides(self.given_overrides, inputs, self._outputs.topics):
            self.say_once(unused)
        if not COMPILED:
            self.get_logger().warning(UNCOMPILED_NOTICE)
        self.get_logger().info(f"Running {self.settings.estimator} on {self._inputs['imu'].topic}")

    def run(self, stop: threading.Event) -> None:
        """Answer samples until `stop` is set, then save the state."""
        executor = SingleThreadedExecutor()
        executor.add_node(self)

        def spin() -> None:
            try:
                while not stop.is_set():
                    executor.spin_once()
            finally:
                stop.set()

        background = threading.Thread(target=spin, daemon=True)
        background.start()
        try:
            imu = self._inputs["imu"].source
            if imu is not None:
                self._transport.run(imu, stop)
        finally:
            stop.set()
            executor.wake()
            background.join()
        self._state.save()
        self._report(publish=False)
        executor.shutdown()

    def _on_imu(self, message: Flat) -> None:
        stamp, frame, values = message
        if frame != self._frames.get("imu"):
            self._note_frame("imu", frame)
        if values[RATE_MARK] == -1.0 or values[ACCEL_MARK] == -1.0:
            values = self._screen.blank_imu(values)
        arrival, output = self._transport.arrival(), self._pipeline.output
        rate, accel = values[layout.RATE], values[layout.ACCEL]
        flags = self._pipeline.update(stamp, rate, accel, arrival)
        self._outputs.publish(stamp, frame, values, output, flags)
        if self._broadcaster.enabled and not flags & NOT_FOR_TF:
            self._broadcaster.offer(arrival if flags & ARRIVAL_TIME else stamp, output.quaternion)
        self._monitor.note(stamp or arrival, rate + accel, flags)
        if self._raw_pipeline is not None:
            self._raw_pipeline.update(stamp, rate, accel, arrival)
            self._outputs.publish_debug(stamp, frame, self._raw_pipeline.output, flags)

    def _on_field(self, message: Flat) -> None:
        stamp, frame, values = message
        if frame != self._frames.get("mag"):
            self._note_frame("mag", frame)
        if values[FIELD_MARK] == -1.0:
            self._screen.note_absent_field()
            return
        self._pipeline.offer_field(stamp, values[layout.FIELD])
        self._monitor.fields.append(values[layout.FIELD])
        if self._raw_pipeline is not None:
            self._raw_pipeline.offer_field(stamp, values[layout.FIELD])

    def _on_velocity(self, message: protocols.VelocityMessage) -> None:
        frame, velocity, variance, is_water_track = self._velocities.read(message)
        self._note_frame("velocity", frame)
        pipeline = self._pipeline
        offer = pipeline.offer_water_velocity if is_water_track else pipeline.offer_velocity
        offer(contents.stamp_of(message), velocity, variance)

    def _on_gnss_velocity(self, message: protocols.TwistMessage) -> None:
        frame, velocity, variance = self._gnss.velocity(message)
        self._note_frame("gnss_velocity", frame)
        self._pipeline.offer_gnss_velocity(contents.stamp_of(message), velocity, variance)

    def _on_gnss_fix(self, message: protocols.NavSatFix) -> None:
        frame, fix, variance = self._gnss.fix(message)
        self._note_frame("gnss_fix", frame)
        self._pipeline.offer_gnss_fix(contents.stamp_of(message), fix, variance)
        self._local_field.offer(contents.stamp_of(message), fix, variance)

    def _on_heading(self, message: protocols.OrientationMessage) -> None:
        frame, yaw, variance = contents.heading_of(message)
        self._note_frame("heading", frame)
        self._pipeline.offer_heading(contents.stamp_of(message), yaw, variance)

    def _on_compass(self, message: protocols.Number) -> None:
        if self._screen.takes_compass(message.data):
            self._pipeline.offer_compass(0, message.data)

    def _note_frame(self, sensor: str, frame: str) -> None:
        if frame != self._frames.get(sensor):
            self._frames[sensor] = frame
            self._configure_filter()

    def check(self, settings: Settings) -> None:
        for name in AIDING_TOPICS.values():
            try:
                if topic := str(settings[name]):
                    validate_topic_name(topic)
                    self.resolve_topic_name(topic)
            except (NameValidationException, RuntimeError, ValueError):
                raise SettingError(f"{name} must be a valid topic name, not {topic!r}") from None

    def apply(self, settings: Settings) -> None:
        self._configure_filter()
        self._state.use(settings.node.state_file)
        for sensor, parameter in AIDING_TOPICS.items():
            previous = self._inputs[sensor].topic
            self._inputs[sensor].listen(str(settings[parameter]))
            if previous and previous != self._inputs[sensor].topic:
                self._forget(sensor)
        if abs(declination := settings.pipeline.declination) >= POLAR_DECLINATION:
            self.say_once(
                f"declination is in radians, and {declination:g} is "
                f"{math.degrees(declination):.0f}°. If you meant {declination:g} degrees, set "
                f"declination: {math.radians(declination):.4f}."
            )
        if settings.estimator != "madgwick" and self.given_names & ALIASES.keys():
            self.say_once("gain and zeta are unused: they apply with `estimator: madgwick`.")
        has_place = settings.node.gnss_fix_topic or not math.isnan(settings.pipeline.latitude)
        if _has_optical_gyro(settings) and not has_place:
            self.say_once(NO_LATITUDE)

    def _forget(self, sensor: str) -> None:
        """Drop what was learned of a topic's publisher, which the next one need not share."""
        with self._lock:
            if sensor == "compass":
                self._screen.forget_compass()
            elif sensor == "velocity":
                self._velocities = VelocityReader()
            elif sensor == "gnss_fix":
                self._gnss = GnssReader()
            self._frames.pop(sensor, None)
            self._configure_filter()

    def _configure_filter(self) -> None:
        with self._lock:
            self._mountings = resolve_mountings(self.settings, self._frames, self._tree.lookup)
            settings = self._local_field.complete(self._mountings.settings)
            self._pipeline.configure(settings)
            self._pipeline.expect_gnss(settings.node.has_gnss)
            self._outputs.configure(settings)
            self._broadcaster.configure(self._mountings, self._frames.get("imu"))
            if settings.node.publish_debug_topics:
                stateless = settings.updated({"stateless": True})
                self._raw_pipeline = self._raw_pipeline or Pipeline(stateless)
                self._raw_pipeline.configure(stateless)
            else:
                self._raw_pipeline = None

    def _reset(self) -> None:
        self._pipeline.reset()
        self._screen.forget_compass()

    def _offer_services(self) -> None:
        def command(action: Callable[[], None], done: str) -> Callable[[], tuple[bool, str]]:
            def run() -> tuple[bool, str]:
                with self._lock:
                    action()
                return True, done

            return run

        services = {
            "reset": command(self._reset, "The filter starts again at the next sample."),
            "quick_learn": command(self._pipeline.quick_learn, "Quick learning has started."),
            "zero_heading": command(self._pipeline.zero_heading, "The present heading is yaw 0."),
            "save_state": self._state.save,
        }
        for name, run in services.items():

            def answer(_: Any, response: Any, run: Callable[[], tuple[bool, str]] = run) -> Any:
                response.success, response.message = run()
                return response

            self.create_service(Trigger, f"~/{name}", answer)

    def _watch_clock(self) -> None:
        def on_jump(jump: Any) -> None:
            if -jump.delta.nanoseconds * 1e-9 > self.settings.node.time_jump_threshold:
                self.say_once("The node's clock went back, so the filter starts again.")
                with self._lock:
                    self._pipeline.restart()

        backward = JumpThreshold(
            min_forward=None, min_backward=Duration(nanoseconds=-1), on_clock_change=False
        )
        self._jump_handle = self.get_clock().create_jump_callback(backward, post_callback=on_jump)

    def _tick(self) -> None:
        self._ticks += 1
        for sensor in self._inputs.values():
            sensor.tick()
        self._follow_the_fix()
        for assumption in self._mountings.assumptions:
            self.say_once(assumption)
        with self._lock:
            self._broadcaster.tick()
        self._state.tick()
        self._report(publish=self._ticks % 2 == 0)

    def _follow_the_fix(self) -> None:
        has_compass = "mag" in self._frames or self._inputs["compass"].rate > 0
        if has_compass and self._local_field.update():
            self._configure_filter()
            if summary := self._local_field.summary(self.settings):
                self.get_logger().info(summary)

    def _report(self, publish: bool) -> None:
        with self._lock:
            readout = self._diagnostics.collect(self._pipeline, publish)
            problems = self._screen.problems()
        problems += [*self._mountings.problems, self._broadcaster.problem, self._state.problem]
        problems += self._local_field.problems(self.settings)
        problems.append(self._inputs["imu"].split_imu_problem())
        self._diagnostics.report(self._pipeline, [text for text in problems if text], readout)
