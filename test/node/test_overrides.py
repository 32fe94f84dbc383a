"""QoS overrides, dumps, and the parameters of other filters."""

import pytest
import yaml
from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import Imu


def write(path, values):
    plain = {n: v if isinstance(v, int | float | str) else list(v) for n, v in values.items()}
    path.write_text(yaml.safe_dump({"/**": {"ros__parameters": plain}}))
    return path


def failures(rig, values):
    return {n: r.reason for n, r in zip(values, rig.client.set(values)) if not r.successful}


def test_a_dump_loads_into_another_node_and_starts_a_third(start, tmp_path):
    first = start({"estimator": "madgwick", "publish_debug_topics": True}, connect=False)
    dump = first.dump()
    assert failures(first, dump | {"gain": 0.2}) == {}
    assert first.client.get("madgwick.beta") == 0.2

    second = start(connect=False)
    depth = f"qos_overrides.{second.namespace}/imu/data.publisher.depth"
    refused = failures(second, dump | {depth: 5, "yaw_offset": 0.5, "gain": 0.3})
    assert list(refused) == [depth]
    assert "when the node starts" in refused[depth]
    assert [second.client.get(name) for name in ("yaw_offset", "madgwick.beta")] == [0.5, 0.3]

    file = write(tmp_path / "dump.yaml", dump | {"gain": 0.4})
    third = start({}, "--params-file", file, connect=False)
    assert third.client.get("madgwick.beta") == 0.4
    assert "gain: 0.4 is used, and madgwick.beta: 0.041 is not" in third.node.log
    assert f"{first.namespace}/imu/mag.subscription, " in third.node.log


def test_an_override_loaded_with_its_topic_applies_to_it(start):
    rig = start(connect=False)
    topic = f"{rig.namespace}/north"
    values = {
        "heading_topic": "north",
        f"qos_overrides.{topic}.subscription.reliability": "reliable",
    }
    assert failures(rig, values) == {}
    rig.client.publisher(Imu, "north")
    (info,) = rig.client.wait(lambda: rig.client.node.get_subscriptions_info_by_topic(topic))
    assert info.qos_profile.reliability == ReliabilityPolicy.RELIABLE


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("/raw.subscription.reliability", "relaible", "must be one of system_default, reliable"),
        ("/later.subscription.depth", "many", "must be a whole number"),
    ],
)
def test_a_misspelt_value_ends_it_with_one_line(start, name, value, words):
    rig = start({f"qos_overrides.{name}": value}, "-r", "imu/data_raw:=/raw", connect=False)
    assert rig.node.process.wait(30) == 2
    assert rig.node.log.startswith(f"ahrs_node: qos_overrides.{name} {words}")
    assert rig.node.log.count("\n") == 1


def test_a_misspelt_name_is_named(start):
    names = ["/raw.subscriber.depth", "imu/mag.subscription.depth", "/rwa.subscription.depth"]
    rig = start({f"qos_overrides.{name}": 5 for name in names}, connect=False)
    rig.wait_for_log("Running")
    for words in ("ends in subscription.depth", "full name", "/rwa.subscription do nothing"):
        assert rig.node.log.count(words) == 1


def test_it_stands_in_for_imu_complementary_filter(start):
    rig = start({"bias_alpha": 0.01}, name="complementary_filter_gain_node", connect=False)
    assert [rig.client.get(name) for name in ("use_mag", "publish_tf")] == [False, False]
    assert failures(rig, {"do_bias_estimation": False, "bias_alpha": 0.02}) == {}
    assert not rig.client.get("learn_bias")
    assert rig.node.log.count("bias_alpha") == 1
    assert "Unknown" not in rig.node.log
