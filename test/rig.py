"""A real node and a client that drives it, for tests. The client uses ordinary typed messages."""

from contextlib import ExitStack

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger
from support import still
from tf2_msgs.msg import TFMessage

from ahrs_ros.core.inputs.clock import to_stamp
from ahrs_ros.messages.contents import quaternion_of
from ahrs_ros.node.typed import fill, fill_header
from tools.harness import Client, NodeProcess, new_namespace

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def stamped(message, time, frame="imu_link"):
    fill_header(message, to_stamp(time), frame)
    return message


def transform(parent, child, origin=(0.0, 0.0, 0.0), quaternion=(0.0, 0.0, 0.0, 1.0), time=0.0):
    message = stamped(TransformStamped(child_frame_id=child), time, parent)
    fill(message.transform.translation, origin)
    fill(message.transform.rotation, tuple(map(float, quaternion)))
    return message


def orientations(answers):
    return np.array([quaternion_of(answer.orientation) for answer in answers])


def values(status):
    return {item.key: item.value for item in status.values}


class Rig(ExitStack):
    """Starts a node in a namespace of its own, or connects to one in `namespace`."""

    def __init__(
        self, parameters=None, *arguments, connect=True, namespace=None, name="ahrs", **options
    ):
        super().__init__()
        self.namespace, self.node = namespace or new_namespace(), None
        if namespace is None:
            arguments += ("-r", f"__ns:={self.namespace}", "-r", f"__node:={name}")
            for parameter, value in (parameters or {}).items():
                arguments += ("-p", f"{parameter}:={value}")
            self.node = self.enter_context(NodeProcess(*arguments, **options))
        self.client = self.enter_context(Client(self.namespace, name, self.node))
        self.time = 100.0
        self._statuses = None
        if connect:
            self.connect()

    def connect(self, qos=1000, imu="imu/data_raw", mag="imu/mag", output="imu/data"):
        self.answers = self.client.listen(Imu, output)
        self.imu = self.client.publisher(Imu, imu, qos)
        self.mag = self.client.publisher(MagneticField, mag, qos)

    def message(self, time, gyro, accel, frame="imu_link"):
        message = stamped(Imu(), time, frame)
        fill(message.angular_velocity, tuple(map(float, gyro)))
        fill(message.linear_acceleration, tuple(map(float, accel)))
        message.angular_velocity_covariance[::4] = 1e-4, 2e-4, 3e-4
        message.linear_acceleration_covariance[::4] = 1e-2, 2e-2, 3e-2
        return message

    def send(
        self,
        time,
        gyro,
        accel,
        mag=None,
        mag_time=None,
        mag_frame="imu_link",
        window=1,
        before=None,
    ):
        """Send each field and then its IMU sample, and return the answers."""
        self.answers.clear()
        for i, now in enumerate(time):
            field_time = now if mag_time is None else mag_time[i]
            if mag is not None and not np.isnan(field_time):
                field = stamped(MagneticField(), field_time, mag_frame)
                fill(field.magnetic_field, tuple(map(float, mag[i])))
                self.mag.publish(field)
            if before:
                before(i)
            self.imu.publish(self.message(now, gyro[i], accel[i]))
            self.client.wait(lambda i=i: len(self.answers) > i + 1 - window)
        self.client.wait(lambda: len(self.answers) == len(time))
        return list(self.answers)

    def play(self, data=None, **options):
        """Send a simulation, carrying on in time from the last one."""
        data = data or still(duration=0.3)
        time, self.time = self.time + data.time, self.time + data.time[-1] + 0.01
        return self.send(time, data.gyro, data.accel, **{"mag": data.mag} | options)

    def keep_playing(self):
        self.play(still(duration=0.05))

    def catch_up(self):
        """Wait for a round of the node's executor, which takes messages before it serves."""
        self.client.get("estimator")

    def dump(self):
        """Return every parameter, as `ros2 param dump` lists them."""
        names = self.client.call(ListParameters, "list_parameters").result.names
        values = self.client.call(GetParameters, "get_parameters", names=names).values
        return dict(zip(names, map(parameter_value_to_python, values)))

    def trigger(self, name):
        return self.client.call(Trigger, name)

    def publish_static(self, *transforms):
        self.client.publisher(TFMessage, "/tf_static", LATCHED).publish(
            TFMessage(transforms=transforms)
        )
        self.catch_up()

    def watch_statuses(self):
        """Subscribe. No sensor speaks meanwhile, so do it first if the node must miss none."""
        if self._statuses is None:
            self._statuses = self.client.listen(DiagnosticArray, "/diagnostics")

    def status(self, part, words="", meanwhile=None):
        """Wait for a fresh diagnostic status whose message has these words."""
        self.watch_statuses()
        self._statuses.clear()
        name = f"{self.namespace[1:]}/ahrs: {part}"

        def find():
            statuses = [status for array in self._statuses for status in array.status]
            return [
                status for status in statuses if status.name == name and words in status.message
            ]

        return self.client.wait(find, meanwhile=meanwhile)[-1]

    def wait_for_log(self, words, meanwhile=None):
        self.client.wait(lambda: words in self.node.log, meanwhile=meanwhile)
