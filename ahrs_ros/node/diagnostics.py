"""Report on `/diagnostics`, and log each problem once."""

import math
import time
from collections import Counter, deque
from collections.abc import Mapping

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.pipeline import COMPILED, Pipeline
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.health.units import check_units
from ahrs_ros.messages import layout
from ahrs_ros.node.inputs import Input

FAULT_BITS = sum(FAULTS)
SHOWN_FOR = 5.0  # s that a fault keeps the status at WARN
QUIET_TIME = 60.0  # s that a problem must be gone before it is logged again
UNIT_CHECK_INTERVAL = 5.0
STATES = ("INITIALIZING", "REST", "_IGNORED", "_RECOVERY")


class Diagnostics:
    """The sample path only counts and appends; `tick` does the rest."""

    def __init__(self, node: Node, inputs: Mapping[str, Input], transport: str) -> None:
        self._node, self._inputs, self._transport = node, inputs, transport
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.flags = int(Flag.NO_ESTIMATE)
        self._new_faults: Counter[int] = Counter()
        self._faults: Counter[Flag] = Counter()
        self._fault_times: dict[Flag, float] = {}
        self._samples: deque[tuple[int, tuple[float, ...]]] = deque(maxlen=1000)
        self.fields: deque[tuple[float, ...]] = deque(maxlen=20)
        self._unit_problems: dict[str, str] = {}
        self._units_checked_at = -math.inf
        self._last_seen: dict[str, float] = {}

    def note(self, stamp: int, values: tuple[float, ...], flags: int) -> None:
        """Take a flat Imu message and its flags."""
        self.flags = flags
        self._samples.append((stamp, values[layout.RATE] + values[layout.ACCEL]))
        if flags & FAULT_BITS:
            self._new_faults[flags & FAULT_BITS] += 1

    def collect(self) -> None:
        """Take over from the sample path. Call this with its lock held."""
        new_faults, self._new_faults = self._new_faults, Counter()
        for bits, count in new_faults.items():
            for flag in FAULTS:
                if bits & flag:
                    self._faults[flag] += count
                    self._fault_times[flag] = time.monotonic()

    def report(self, pipeline: Pipeline, problems: list[str], publish: bool) -> None:
        """Log what is new among all problems, and perhaps publish the statuses."""
        now = time.monotonic()
        self._check_units(pipeline, now)
        recent = [flag for flag, seen in self._fault_times.items() if now - seen < SHOWN_FOR]
        found = {text: text for text in problems + [FAULTS[flag] for flag in recent]}
        found |= self._unit_problems
        self._log_new(found, now)
        statuses = [self._filter_status(pipeline, list(found.values()))]
        for name, sensor in self._inputs.items():
            if sensor.topic and (name != "mag" or self._needs_mag(pipeline)):
                statuses.append(self._input_status(name, sensor, now))
        if publish:
            message = DiagnosticArray(status=statuses)
            message.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(message)

    def _needs_mag(self, pipeline: Pipeline) -> bool:
        return pipeline.settings.pipeline.use_mag and not self._inputs["compass"].topic

    def _check_units(self, pipeline: Pipeline, now: float) -> None:
        if len(self._samples) < 20 or now - self._units_checked_at < UNIT_CHECK_INTERVAL:
            return
        self._units_checked_at = now
        samples, self._samples = self._samples, deque(maxlen=1000)
        stamps, rows = zip(*samples.copy(), strict=True)
        seconds, values = np.array(stamps) * 1e-9, np.array(rows)
        fields = np.array(self.fields.copy()).reshape(-1, 3)
        with np.errstate(all="ignore"):
            findings = check_units(
                seconds, values[:, :3], values[:, 3:], fields, pipeline.settings.pipeline
            )
        self._unit_problems = {finding.code: finding.message for finding in findings}

    def _log_new(self, problems: Mapping[str, str], now: float) -> None:
        for key, text in problems.items():
            if key not in self._last_seen:
                self._node.get_logger().warning(text)
            self._last_seen[key] = now
        self._last_seen = {key: at for key, at in self._last_seen.items() if now - at < QUIET_TIME}

    def _input_status(self, name: str, sensor: Input, now: float) -> DiagnosticStatus:
        problem = sensor.silence()
        level = DiagnosticStatus.ERROR if problem and name == "imu" else DiagnosticStatus.WARN
        if problem and name == "mag":
            problem += " Heading runs on the gyro; set use_mag: false if there is no magnetometer."
        if problem := problem or sensor.content_problem():
            self._log_new({problem: problem}, now)
        values = {
            "topic": sensor.topic,
            "rate (Hz)": f"{sensor.rate:.1f}",
            "age (s)": f"{sensor.age:.1f}",
            "received": sensor.source.received if sensor.source else 0,
            "unreadable": sensor.source.unreadable if sensor.source else 0,
            "left out": sensor.left_out,
        }
        return self._status(name, level if problem else DiagnosticStatus.OK, problem, values)

    def _filter_status(self, pipeline: Pipeline, problems: list[str]) -> DiagnosticStatus:
        output = pipeline.output
        values: dict[str, object] = {
            "estimator": pipeline.settings.estimator,
            "compiled": COMPILED,
            "transport": self._transport,
            "declination (rad)": f"{pipeline.settings.pipeline.declination:.4f}",
            "gyro bias (rad/s)": _numbers(output.gyro_bias),
            "gyro bias stddev (rad/s)": _numbers(output.gyro_bias_std),
            "orientation stddev (rad)": _numbers(tuple(abs(v) ** 0.5 for v in output.variances)),
        }
        for name, flag in Flag.__members__.items():
            if name.endswith(STATES):
                values[name.lower()] = bool(self.flags & flag)
            elif flag in FAULTS:
                values[f"samples with {name.lower()}"] = self._faults[flag]
        if self.flags & Flag.NO_ESTIMATE:
            problems = ["No estimate yet: there has been no good IMU sample.", *problems]
        level = DiagnosticStatus.WARN if problems else DiagnosticStatus.OK
        return self._status("filter", level, " ".join(problems), values)

    def _status(
        self, name: str, level: bytes, message: str, values: Mapping[str, object]
    ) -> DiagnosticStatus:
        node = self._node.get_fully_qualified_name().lstrip("/")
        return DiagnosticStatus(
            level=level,
            name=f"{node}: {name}",
            hardware_id=self._inputs["imu"].topic,
            message=message or "OK",
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )


def _numbers(values: tuple[float, ...]) -> str:
    return " ".join(f"{value:.3g}" for value in values)
