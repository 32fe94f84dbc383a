import json
import signal

import pytest
from support import still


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
    ("text", "words"), [('{"format_ver', "is damaged"), ('{"format_version": 2}', "newer release")]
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
