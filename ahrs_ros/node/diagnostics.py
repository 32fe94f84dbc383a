"""Report on `/diagnostics`, and log each problem and its end once."""

import time
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.pipeline import COMPILED, Pipeline
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.health.logbook import Logbook
from ahrs_ros.health.monitor import Monitor
from ahrs_ros.health.problem import Level, Problem
from ahrs_ros.health.readout import read_out
from ahrs_ros.node.inputs import Input

Readout = Mapping[str, str]

STATES = ("INITIALIZING", "REST", "_IGNORED", "_RECOVERY")
LEVELS = {
    Level.OK: DiagnosticStatus.OK,
    Level.WARN: DiagnosticStatus.WARN,
    Level.ERROR: DiagnosticStatus.ERROR,
}
AIDING_INPUTS = {
    "velocity": "velocity",
    "heading": "heading",
    "compass": "magnetometer",
    "gnss_velocity": "gnss",
    "gnss_fix": "gnss",
}
NO_ESTIMATE = Problem("estimate", "No estimate yet: there has been no good IMU sample.")
NO_MAG = "Heading runs on the gyro; set use_mag: false if there is no magnetometer."


class Diagnostics:
    """The sample path feeds `monitor`. `collect` and `report` do the rest."""

    def __init__(self, node: Node, inputs: Mapping[str, Input], transport: str) -> None:
        self._node, self._inputs, self._transport = node, inputs, transport
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.monitor, self._logbook = Monitor(), Logbook()

    def collect(self, pipeline: Pipeline, publish: bool) -> Readout | None:
        """Take over from the sample path, with its lock held. Return figures if any are read."""
        sources = {source for name, source in AIDING_INPUTS.items() if self._inputs[name].topic}
        if self._has_mag():
            sources.add("magnetometer")
        if not pipeline.settings.pipeline.use_mag:
            sources.discard("magnetometer")
        self.monitor.look(pipeline, sources, time.monotonic())
        is_read = publish and self._publisher.get_subscription_count()
        return read_out(pipeline) if is_read else None

    def report(self, pipeline: Pipeline, problems: list[str], readout: Readout | None) -> None:
        """Take the node's own problems and log what is new. Given a `readout`, publish too."""
        found = [Problem(text, text) for text in problems]
        found += self.monitor.problems(pipeline.settings.pipeline)
        outages = {
            name: self._outage(name, sensor)
            for name, sensor in self._inputs.items()
            if sensor.topic and (name != "mag" or self._needs_mag(pipeline))
        }
        self._log([*found, *filter(None, outages.values())])
        if readout is not None:
            statuses = [self._filter_status(pipeline, self._missed(outages) + found, readout)]
            statuses += [self._input_status(name, outage) for name, outage in outages.items()]
            message = DiagnosticArray(status=statuses)
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)

    def _needs_mag(self, pipeline: Pipeline) -> bool:
        return pipeline.settings.pipeline.use_mag and not self._inputs["compass"].topic

    def _has_mag(self) -> bool:
        """`use_mag` is on by default, so only a magnetometer that has spoken counts as set up."""
        return bool(self.monitor.fields)

    def _outage(self, name: str, sensor: Input) -> Problem | None:
        code = f"{name} input"
        if silence := sensor.silence():
            message = f"{silence} {NO_MAG}" if name == "mag" else silence
            recovery = f"{sensor.topic} is no longer missed."
            return Problem(code, message, recovery, Level.ERROR if name == "imu" else Level.WARN)
        if message := sensor.content_problem():
            return Problem(code, message, f"Messages on {sensor.topic} are no longer left out.")
        return None

    def _missed(self, outages: Mapping[str, Problem | None]) -> list[Problem]:
        """Return what the inputs' problems mean for the filter."""
        if self.monitor.flags & Flag.NO_ESTIMATE:
            return [NO_ESTIMATE]
        return [
            outage
            for name, outage in outages.items()
            if outage and (name != "mag" or self._has_mag())
        ]

    def _log(self, problems: list[Problem]) -> None:
        logger = self._node.get_logger()
        for level, text in self._logbook.entries(problems, time.monotonic()):
            if level == Level.OK:  # rclpy allows each line of code only one severity
                logger.info(text)
            elif level == Level.WARN:
                logger.warning(text)
            else:
                logger.error(text)

    def _input_status(self, name: str, outage: Problem | None) -> DiagnosticStatus:
        sensor = self._inputs[name]
        received = sensor.source.received if sensor.source else 0
        values = {
            "topic": sensor.topic,
            "rate (Hz)": f"{sensor.rate:.1f}",
            "age (s)": f"{sensor.age:.1f}",
            "received": received,
            "unreadable": sensor.source.unreadable if sensor.source else 0,
            "left out": sensor.left_out,
        }
        note = "" if received else "Waiting for the first message."
        return self._status(name, [outage] if outage else [], values, note)

    def _filter_status(
        self, pipeline: Pipeline, problems: list[Problem], readout: Readout
    ) -> DiagnosticStatus:
        monitor = self.monitor
        values: dict[str, object] = {
            "estimator": pipeline.settings.estimator,
            "compiled": COMPILED,
            "transport": self._transport,
            "north": monitor.judge.north,
            **readout,
        }
        for name, flag in Flag.__members__.items():
            if name.endswith(STATES):
                values[name.lower()] = bool(monitor.flags & flag)
            elif flag in FAULTS:
                values[f"samples with {name.lower()}"] = monitor.counts[flag]
        return self._status("filter", problems, values, monitor.judge.note)

    def _status(
        self, name: str, problems: list[Problem], values: Mapping[str, object], note: str = ""
    ) -> DiagnosticStatus:
        node = self._node.get_fully_qualified_name().lstrip("/")
        message = " ".join(problem.message for problem in problems)
        return DiagnosticStatus(
            level=LEVELS[max((problem.level for problem in problems), default=Level.OK)],
            name=f"{node}: {name}",
            hardware_id=self._inputs["imu"].topic,
            message=message or (f"OK. {note}" if note else "OK"),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
