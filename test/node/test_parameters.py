"""Parameters and services, through the real ROS services."""

import numpy as np
import pytest
from rcl_interfaces.srv import DescribeParameters, SetParametersAtomically
from rclpy.parameter import Parameter
from rig import orientations
from support import ROOT, errors, run, scenario, still

import ahrs_ros
from ahrs_ros.core.rotation import to_rpy
from ahrs_ros.core.settings import DECLARATIONS


def test_every_setting_is_a_described_parameter_that_takes_its_own_value(start):
    rig = start()
    described = rig.client.call(DescribeParameters, "describe_parameters", names=list(DECLARATIONS))
    for descriptor, declared in zip(described.descriptors, DECLARATIONS.values(), strict=True):
        assert declared.description in descriptor.description
        assert not descriptor.read_only
        if declared.limits and not declared.optional:
            (span,) = descriptor.floating_point_range
            assert (span.from_value, span.to_value) == declared.limits
    assert all(result.successful for result in rig.client.set(rig.dump()))
    assert "unused" not in rig.node.log


def test_numbers_are_taken_however_they_are_written(start):
    rig = start({"mahony.kp": 2, "accel_bias": [0, 0, 1]})
    assert (rig.client.get("mahony.kp"), rig.client.get("accel_bias")) == (2.0, [0.0, 0.0, 1.0])
    changes = {"hua.k1": 3, "hua.k2": "1e-3", "initial_gyro_bias": "[0, 0.1, 0]", "gain": 1}
    assert all(result.successful for result in rig.client.set(changes))
    values = [rig.client.get(name) for name in (*changes, "madgwick.beta")]
    assert repr(values) == "[3.0, 0.001, [0.0, 0.1, 0.0], 1.0, 1.0]"


def test_an_invalid_change_is_refused_whole_with_its_reason(start):
    rig, data = start(), still(duration=0.2)
    for name, value, reason in [
        ("mahony.kp", -1.0, "mahony.kp must be a number from 0 to 1000"),
        ("estimator", "kalman", "one of raw, gyro"),
        ("use_mag", "perhaps", "true or false"),
        ("mahony.kpp", 1.0, "did you mean 'mahony.kp'"),
        ("mag_soft_iron", [0.0] * 9, "positive definite"),
        ("velocity_topic", "no spaces", "valid topic name"),
        ("use_sim_time", "soon", "type"),
    ]:
        changes = {"yaw_offset": 1.0, name: value}
        parameters = [Parameter(n, value=v).to_parameter_msg() for n, v in changes.items()]
        atomic = rig.client.call(
            SetParametersAtomically, "set_parameters_atomically", parameters=parameters
        )
        for result in (*rig.client.set(changes), atomic.result):
            assert not result.successful
            assert reason in result.reason
    assert rig.client.get("yaw_offset") == 0
    assert errors(orientations(rig.play(data)), data).max() < 1e-6


def test_changes_while_running_match_the_library_and_make_no_jump(start):
    rig, data, ahrs = start(), scenario(duration=8), ahrs_ros.Ahrs()
    names = [name for name in ahrs_ros.ESTIMATORS if name != "raw"]
    changes = {
        300 + 40 * i: {"estimator": name, "mahony.kp": 1 + i} for i, name in enumerate(names)
    }
    expected = []
    for i, sample in enumerate(zip(data.time, data.gyro, data.accel, data.mag)):
        ahrs.configure(changes.get(i, {}))
        expected.append(ahrs.update(*sample).quaternion)

    def change(i):
        if i in changes:
            assert all(result.successful for result in rig.client.set(changes[i]))

    answers = orientations(rig.play(data, before=change))
    assert errors(answers, expected).max() < 1e-7
    assert np.abs(np.diff(errors(answers, data)))[290:].max() < 0.3


def test_a_wrong_value_at_the_start_ends_it_with_one_line(start):
    rig = start({"world_frame": "up"}, connect=False)
    assert rig.node.process.wait(30) == 2
    assert rig.node.log == "ahrs_node: world_frame must be one of enu, ned, nwu, not 'up'\n"


def test_it_says_once_what_it_does_not_use(start):
    rig = start({"gain": 0.2, "zeta": 0, "wold_frame": "ned"})
    rig.client.set({"gain": 0.3})
    assert rig.node.log.count("gain and zeta are unused") == 1
    assert "did you mean 'world_frame'" in rig.node.log


def test_the_parameters_of_imu_filter_madgwick_keep_their_meaning(start):
    theirs = {
        "gain": 0.3,
        "zeta": 0.01,
        "declination": 0.1,
        "yaw_offset": 0.3,
        "world_frame": "nwu",
    }
    theirs |= {
        "orientation_stddev": 0.2,
        "mag_bias_x": 1e-6,
        "constant_dt": 0.02,
        "remove_gravity_vector": True,
    }
    rig, data = start(theirs | {"estimator": "madgwick"}), scenario(duration=1)
    ours = {name: value for name, value in theirs.items() if name not in ("gain", "zeta")}
    expected = run(data, "madgwick", ours | {"madgwick.beta": 0.3, "madgwick.zeta": 0.01})
    answers = rig.play(data)
    assert errors(orientations(answers), expected).max() < 1e-7
    assert answers[-1].orientation_covariance[4] == pytest.approx(0.04)
    assert "unused" not in rig.node.log


@pytest.mark.parametrize(
    "path", [*ROOT.glob("config/*.yaml"), *ROOT.glob("test/fixtures/*.yaml")], ids=lambda p: p.name
)
def test_shipped_and_released_files_load_under_any_name(start, path):
    rig = start({}, "--params-file", path, name="other")
    assert rig.client.get("publish_tf") == ("publish_tf: false" not in path.read_text())
    assert "Unknown parameter" not in rig.node.log


def test_the_services_zero_the_heading_learn_quickly_and_reset(start):
    rig, turned = start({"estimator": "gyro"}), still((0.3, -0.2, 2.0), 4)
    rig.play()
    assert rig.trigger("zero_heading").success
    assert to_rpy(tuple(orientations(rig.play())[-1])) == pytest.approx((0.3, -0.2, 0))
    assert rig.trigger("quick_learn").success
    assert to_rpy(tuple(orientations(rig.play(turned))[-1]))[2] == pytest.approx(1, abs=0.01)
    assert rig.trigger("reset").success
    assert errors(orientations(rig.play(turned)), turned).max() < 1e-6
    assert "set state_file" in rig.trigger("save_state").message


def test_a_source_that_the_estimator_cannot_use_is_reported_once(start):
    rig = start({"estimator": "mahony", "velocity_topic": "dvl"})
    rig.wait_for_log("mahony makes no use of velocity_topic", meanwhile=rig.keep_playing)
    assert rig.node.log.count("velocity_topic") == 1
