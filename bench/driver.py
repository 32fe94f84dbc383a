"""Drive a node with serialised messages, at so little cost that the node's own shows."""

import re
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from tools.harness import Client, NodeProcess, new_namespace  # first, as it keeps DDS on loopback

# isort: split
from rclpy.impl.implementation_singleton import rclpy_implementation
from sensor_msgs.msg import Imu, MagneticField

from ahrs_ros.messages import cdr
from ahrs_ros.node.transport import NotForTheExecutor
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, simulate
from ahrs_ros.offline.streams import NO_ORIENTATION

TUMBLING = simulate(replace(SCENARIOS["tumbling"], duration=30), rate=1000)


class Driver(ExitStack):
    def __init__(self, *arguments, name="ahrs", motion=TUMBLING, **options):
        super().__init__()
        self.motion, self._period = motion, round(1e9 * motion.time[1])
        namespace = new_namespace()
        self.node = self.enter_context(
            NodeProcess(*arguments, "-r", f"__ns:={namespace}", **options)
        )
        self.client = client = self.enter_context(Client(namespace, name))
        self._answers = client.node.create_subscription(
            Imu, "imu/data", lambda _: None, 5000, raw=True, callback_group=NotForTheExecutor()
        )
        self._imu, self._mag = (
            client.publisher(Imu, "imu/data_raw"),
            client.publisher(MagneticField, "imu/mag"),
        )
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, client.context.handle)
        self.sent = 0

    @property
    def row(self):
        """Of the next sample in the motion, which repeats."""
        return self.sent % len(self.motion.time)

    def sample(self):
        """Return the next stamp, gyro, acceleration and field."""
        motion, row = self.motion, self.row
        return [
            10**18 + self.sent * self._period,
            *(v[row].tolist() for v in (motion.gyro, motion.accel, motion.mag)),
        ]

    def send(self, sample=None):
        """Return the time at which the IMU message left."""
        stamp, gyro, accel, mag = sample or self.sample()
        imu = cdr.encode(
            stamp, "imu_link", (*NO_ORIENTATION, *gyro, *[0.0] * 9, *accel, *[0.0] * 9)
        )
        self._mag.publish(cdr.encode(stamp, "imu_link", (*mag, *[0.0] * 9)))
        self.sent += 1
        left = time.perf_counter()
        self._imu.publish(imu)
        return left

    def receive(self, patience=0.0):
        """Return one answer, or None."""
        handle = self._answers.handle
        taken = handle.take_message(Imu, True)
        if taken is None and patience:
            self._wait_set.clear_entities()
            self._wait_set.add_subscription(handle)
            self._wait_set.wait(int(patience * 1e9))
            taken = handle.take_message(Imu, True)
        return taken and taken[0]

    def cpu_seconds(self):
        tasks = Path(f"/proc/{self.node.process.pid}/task").iterdir()
        return 1e-9 * sum(int((task / "schedstat").read_text().split()[0]) for task in tasks)

    def megabytes(self):
        status = Path(f"/proc/{self.node.process.pid}/status").read_text()
        return int(re.search(r"VmRSS:\s*(\d+)", status)[1]) * 1024 / 1e6
