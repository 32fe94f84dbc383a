"""The node on the wire against a second vendor: a plain Cyclone DDS participant, with no ROS."""

import os
import time

import numpy as np
import pytest
from cyclonedds.core import Policy, Qos
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import make_idl_struct, types
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from rclpy.utilities import get_rmw_implementation_identifier
from rig import Rig
from support import errors, scenario

import ahrs_ros

LOOPBACK = """<CycloneDDS><Domain>
  <General>
    <Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>
    <AllowMulticast>false</AllowMulticast>
  </General>
  <Discovery>
    <ParticipantIndex>auto</ParticipantIndex>
    <MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>
    <Peers><Peer address="127.0.0.1"/></Peers>
  </Discovery>
</Domain></CycloneDDS>"""


def ros_type(name, **arrays):
    """Nested structures and arrays of doubles are the same bytes, so the fields can be flat."""
    fields = {"sec": types.int32, "nanosec": types.uint32, "frame_id": str}
    fields |= {field: types.array[types.float64, size] for field, size in arrays.items()}
    return make_idl_struct(name, f"sensor_msgs::msg::dds_::{name}_", fields)


Imu = ros_type("Imu", orientation=13, gyro=12, accel=12)
MagneticField = ros_type("MagneticField", field=12)


@pytest.fixture(scope="module")
def wire():
    if "cyclone" in get_rmw_implementation_identifier():
        pytest.skip("ROS runs on Cyclone DDS already, and a process cannot hold two copies of it")
    with Rig({"publish_tf": False}, connect=False) as rig:
        domain = Domain(int(os.environ["ROS_DOMAIN_ID"]), LOOPBACK)
        participant = DomainParticipant(int(os.environ["ROS_DOMAIN_ID"]))
        qos = Qos(Policy.Reliability.Reliable(10**9), Policy.History.KeepLast(1000))

        def topic(name, kind):
            return Topic(participant, f"rt{rig.namespace}/imu/{name}", kind)

        mag = DataWriter(participant, topic("mag", MagneticField), qos)
        imu = DataWriter(participant, topic("data_raw", Imu), qos)
        answers = DataReader(participant, topic("data", Imu), qos)
        rig.client.wait(mag.get_matched_subscriptions)
        sample = Imu(1, 0, "imu_link", [0] * 13, [0] * 12, [0] * 12)
        rig.client.wait(answers.take, meanwhile=lambda: imu.write(sample))
        yield rig, imu, mag, answers
        del domain


@pytest.mark.parametrize("skew", [-30, 0, 30], ids=["behind", "one clock", "ahead"])
def test_a_50_hz_imu_and_a_100_hz_magnetometer_on_any_host_are_answered(wire, skew):
    (rig, imu, mag, answers), data = wire, scenario(duration=2)
    rig.trigger("reset")
    answers.take(1000)
    got = []
    for i, now in enumerate(data.time):
        header = (*divmod(100 * 10**9 + round(now * 1e9), 10**9), "imu_link")
        field = MagneticField(*header, [*data.mag[i], *[0] * 9])
        mag.write(field, timestamp=time.time_ns() + skew * 10**9)
        if i % 2:
            imu.write(Imu(*header, [0] * 13, [*data.gyro[i], *[0] * 9], [*data.accel[i], *[0] * 9]))
            got += rig.client.wait(answers.take)
    expected = ahrs_ros.estimate(*(a[1::2] for a in (data.time, data.gyro, data.accel, data.mag)))
    assert {answer.frame_id for answer in got} == {"imu_link"}
    assert errors(np.array([answer.orientation[:4] for answer in got]), expected)[50:].max() < 0.5
