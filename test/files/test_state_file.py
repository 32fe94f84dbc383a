import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import HEADING, ROOT, errors, needs_data
from trips import MICROTESLA, STANDING, trip, with_iron
from watching import watch

from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.settings import Settings
from ahrs_ros.files.state import State, StateError, read_state, write_state
from ahrs_ros.library.runner import feed
from bench.trials import load

VERSION_1, VERSION_2 = (ROOT / f"test/fixtures/state_v{version}.json" for version in (1, 2))
PARKED = with_iron(trip(STANDING, 3), (-18, 25, 0))  # the iron of the second file
STATE = State((0.1, -0.2, 0.3), 5e-5, 1.1)
WRITER = """
import os, pathlib, resource, signal, sys
from ahrs_ros.files.state import State, write_state
{}
write_state(pathlib.Path(sys.argv[1]), State((0.0, 0.0, 0.0), 0.0, 0.0))
"""
FULL_DISK = "resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))"
KILLED = "os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)"


@pytest.mark.parametrize(("mishap", "status"), [(FULL_DISK, 1), (KILLED, -signal.SIGKILL)])
def test_a_failed_write_loses_nothing(tmp_path, mishap, status):
    path = tmp_path / "state.json"
    write_state(path, STATE)
    done = subprocess.run(
        [sys.executable, "-B", "-c", WRITER.format(mishap), path], cwd=ROOT, capture_output=True
    )
    assert done.returncode == status
    assert status != 1 or b"File too large" in done.stderr
    assert read_state(path) == STATE


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\xff\x00",
        b"[]",
        b"[" * 60000,
        b'{"format_version": 1}',
        b'{"format_version": "two"}',
        b'{"format_version": 1, "gyro_bias": [NaN, 0, 0]}',
    ],
    ids=lambda content: str(content[:24]),
)
def test_damage_is_recognised(tmp_path, content):
    (tmp_path / "state.json").write_bytes(content)
    with pytest.raises(StateError, match="damaged"):
        read_state(tmp_path / "state.json")


def test_it_writes_the_pinned_format(tmp_path):
    write_state(tmp_path / "state.json", read_state(VERSION_2))
    assert json.loads((tmp_path / "state.json").read_text()) == json.loads(VERSION_2.read_text())


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda state: state.pop("iron"), "iron is missing"),
        (lambda state: state.update(iron=[1, 2, 3]), "iron must be a JSON object"),
        (lambda state: state["iron"].pop("soft"), "iron.soft is missing"),
        (lambda state: state["iron"].update(hard=[0, np.nan, 0]), "iron.hard must be 3 numbers"),
        (lambda state: state["iron"].update(unit=0), "iron.unit must be a number from 1e-12"),
        (lambda state: state["iron"].update(unseen=[-1, 0, 0]), "iron.unseen must be 3 numbers"),
        (lambda state: state["iron"].update(is_tested="yes"), "iron.is_tested must be true or"),
        (lambda state: state["iron"]["covariance"].pop(), "iron.covariance must be 64 numbers"),
        (lambda state: state["iron"]["covariance"].__setitem__(1, 1e-5), "must be symmetric"),
        (lambda state: state["iron"]["covariance"].__setitem__(0, -1e-5), "and positive"),
    ],
)
def test_a_damaged_iron_is_named(tmp_path, spoil, words):
    state = json.loads(VERSION_2.read_text())
    spoil(state)
    (tmp_path / "state.json").write_text(json.dumps(state))
    with pytest.raises(StateError, match=rf"state.json is damaged \(.*{words}"):
        read_state(tmp_path / "state.json")


@needs_data
@pytest.mark.parametrize("name", ["zhaw", "iasl", "ucl", "copter"])
def test_what_real_sensors_teach_can_be_read_back(tmp_path, name):
    for trial in load(name):
        state = watch(trial.time, trial.gyro, trial.accel, mag=trial.timed_mag).pipeline.learned()
        write_state(tmp_path / "state.json", state)
        assert state.iron
        assert read_state(tmp_path / "state.json") == state


def restarted(settings=None, path=VERSION_2):
    pipeline = Pipeline(Settings(settings))
    pipeline.restore(read_state(path))
    return pipeline


def park(pipeline):
    return next(feed(pipeline, PARKED.as_log().recording, len(PARKED.time)))


@pytest.mark.parametrize("settings", [{}, {"learn_mag": False}, {"declination": 0.01}])
def test_the_stored_iron_applies_from_the_first_sample(settings):
    result = park(restarted(settings))
    assert result.hard_iron[0] / MICROTESLA == pytest.approx([-18, 25, 0.5], abs=0.1)
    assert errors(result, PARKED, HEADING).max() < 5


def test_version_1_gives_the_bias_and_claims_no_iron():
    result = park(restarted(path=VERSION_1))
    assert tuple(result.gyro_bias[0]) == (0.0051, -0.0029, 0.004)
    assert result.hard_iron_std[-1].min() > 15 * MICROTESLA


@pytest.mark.parametrize("is_live", [False, True], ids=["between runs", "while running"])
@pytest.mark.parametrize(
    "change",
    [
        {"mag_bias_z": 1e-7},
        {"mag_scale": [1, 1, -1]},
        {"mag_soft_iron": [1.1, 0, 0, 0, 1, 0, 0, 0, 1]},
        {"mag_mounting_rpy": [0, 0, 0.1]},
        {"two_axis_mag": True},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_new_calibration_drops_the_field_and_the_iron_but_not_the_bias(change, is_live):
    pipeline = restarted({} if is_live else change)
    if is_live:
        park(pipeline)
        pipeline.configure(Settings(change))
    result, state = park(pipeline), pipeline.learned()
    assert result.gyro_bias[0] == pytest.approx([0.0051, -0.0029, 0.004], abs=5e-4)
    assert np.abs(result.hard_iron[-1]).max() < MICROTESLA
    assert state.field_strength != pytest.approx(4.83e-5, rel=0.05)
    assert not state.iron.is_tested
    assert state.iron.calibration == pipeline.settings.pipeline.mag_calibration


@pytest.mark.parametrize("settings", [{"use_mag": False}, {"estimator": "mahony"}])
def test_a_run_that_learns_no_iron_keeps_the_stored_one(settings):
    pipeline = restarted(settings)
    park(pipeline)
    assert pipeline.learned().iron == read_state(VERSION_2).iron
