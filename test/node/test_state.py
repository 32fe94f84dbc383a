import json
import signal

import numpy as np
import pytest
from rig import orientations, transform, values
from scipy.spatial.transform import Rotation
from support import HEADING, ROOT, errors, still
from trips import MICROTESLA, STANDING, trip, with_iron
from watching import SPIN

VERSION_2 = (ROOT / "test/fixtures/state_v2.json").read_text()
IRON = (-18, 25, 0)
PARKED = with_iron(trip(STANDING, 2, 25), IRON)


def biased():
    data = still(duration=8)
    data.gyro += [0.01, -0.02, 0.005]
    return data


def test_what_was_learned_survives_a_restart(start, tmp_path):
    path = tmp_path / "new" / "state.json"
    first = start({"state_file": path})
    assert not first.trigger("save_state").success
    first.play(biased(), window=30)
    assert first.node.stop(signal.SIGTERM) == 0
    assert json.loads(path.read_text())["field_strength"] == pytest.approx(48.3e-6, rel=0.01)
    assert abs(start({"state_file": path}).play(biased(), window=30)[0].angular_velocity.y) < 5e-4


def test_it_saves_now_and_then_and_on_request(start, tmp_path):
    path = tmp_path / "state.json"
    rig = start({"state_file": path, "state_save_period": 1})
    rig.client.wait(path.exists, meanwhile=rig.keep_playing)
    rig.client.set({"state_save_period": 1000})
    path.unlink()
    assert rig.trigger("save_state").success
    assert path.exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"format_ver', "is damaged"),
        ('{"format_version": 3}', "newer release"),
        (VERSION_2.replace('"hard"', '"hrad"'), "is damaged (iron.hard is missing)"),
    ],
    ids=["cut short", "newer", "damaged iron"],
)
def test_a_damaged_or_newer_file_is_kept_and_the_start_is_cold(start, tmp_path, text, words):
    path = tmp_path / "state.json"
    path.write_text(text)
    rig = start({"state_file": path})
    assert rig.play(biased(), window=30)[0].angular_velocity.y == -0.02
    assert words in rig.trigger("save_state").message
    assert rig.node.stop() == 0
    assert rig.node.log.count(words) == 1
    assert path.read_text() == text


def heading_error_and_sigma(rig, data=PARKED, **options):
    answers = rig.play(data, window=30, **options)
    sigma = np.degrees(answers[-1].orientation_covariance[8] ** 0.5)
    return errors(orientations(answers), data, HEADING)[-1], sigma


def shown_iron(rig):
    shown = values(rig.status("filter"))["hard iron (T)"]
    return np.array(shown.split(), float) / MICROTESLA


def test_a_robot_is_calibrated_by_driving_it_until_it_is_given_a_calibration(start, tmp_path):
    parameters = {"state_file": tmp_path / "state.json", "publish_tf": False}
    first = start(parameters)
    assert min(heading_error_and_sigma(first)) > 15
    first.play(with_iron(trip(SPIN, 30, 25), IRON), window=30)
    assert first.node.stop() == 0

    second = start(parameters)
    assert max(heading_error_and_sigma(second)) < 5
    assert shown_iron(second)[:2] == pytest.approx(IRON[:2], abs=1)
    assert second.node.stop() == 0

    third = start(parameters | {"mag_bias_x": "-18.0e-6", "mag_bias_y": "25.0e-6"})
    assert heading_error_and_sigma(third)[0] < 2  # the iron is not taken off twice
    assert shown_iron(third) == pytest.approx(IRON, abs=1)
    assert third.trigger("save_state").success
    assert np.abs(json.loads(parameters["state_file"].read_text())["iron"]["hard"]).max() < 0.02


def test_a_stored_iron_waits_for_the_mounting_that_tf_gives(start, tmp_path):
    parameters = {"state_file": tmp_path / "state.json", "publish_tf": False}
    mounting = Rotation.from_euler("xyz", [np.pi, 0, 0.5])
    link = transform("imu_link", "compass", quaternion=mounting.as_quat())
    for data in (with_iron(trip(SPIN, 30, 25), IRON), PARKED):
        rig = start(parameters)
        rig.publish_static(link)
        mounted = {"mag": mounting.inv().apply(data.mag), "mag_frame": "compass"}
        assert max(heading_error_and_sigma(rig, data, **mounted)) < 5
        assert rig.node.stop() == 0


def test_a_version_1_file_is_used_and_then_saved_as_version_2(start, tmp_path):
    path = tmp_path / "state.json"
    path.write_text((ROOT / "test/fixtures/state_v1.json").read_text())
    rig = start({"state_file": path})
    assert rig.play(still(duration=1))[0].angular_velocity.x == pytest.approx(-0.0051)
    assert rig.trigger("save_state").success
    assert json.loads(path.read_text()).keys() == json.loads(VERSION_2).keys()
