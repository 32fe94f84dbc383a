"""Declination and the reference field from a fix."""

import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pygeomag  # noqa: F401 (these tests are skipped without it)
import pytest
from numpy.testing import assert_allclose
from support import PERFECT, errors, run, still

import ahrs_ros
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.geomagnetic import LocalField, earth_field
from ahrs_ros.library.runner import run_in_chunks
from ahrs_ros.offline.simulation.receiver import HOME, HOME_FIELD, Receiver

LATE_2023 = 1_700_000_000
DECLINATION = np.arctan2(*HOME_FIELD[:2])
PARKED = still(duration=4, sensors=replace(PERFECT, gnss=Receiver(position_noise=0)))
PARKED = replace(PARKED, time=PARKED.time + LATE_2023)
ARCTIC = (85.0, 150.0, 0.0)


def fixes(*places, after=0.0):
    return LATE_2023 + after + 0.2 * np.arange(len(places)), np.array(places)


def test_it_gives_the_models_published_test_value():
    field = earth_field((80.0, 0.0, 0.0), date(2025, 1, 1))
    assert np.degrees(field.declination) == pytest.approx(1.28, abs=0.01)
    assert_allclose([field.level, field.up], [6523.2e-9, -54791.5e-9], atol=1e-10)


@pytest.mark.parametrize("estimator", ["eskf", "mahony", "raw"])
def test_a_fix_turns_a_compass_heading_to_true_north(estimator):
    error = errors(run(PARKED, estimator, gnss_fix=fixes(HOME, after=1.0)), PARKED)
    assert error[50] == pytest.approx(np.degrees(DECLINATION), abs=0.02)
    assert error[101:].max() < 0.02


def test_the_smoother_uses_it_from_the_start():
    smoothed = run(PARKED, gnss_fix=fixes(HOME, after=1.0), smooth=True)
    assert errors(smoothed, PARKED).max() < 0.02


@pytest.mark.parametrize(
    "settings", [{"declination": 0.1}, {"mag_reference": [2e-6, 19e-6, -49e-6]}, {"use_mag": False}]
)
def test_what_the_user_set_wins(settings):
    settings |= {"latitude": HOME[0]}
    with_fix = run(PARKED, settings=settings, gnss_fix=fixes(HOME))
    assert errors(with_fix, run(PARKED, settings=settings)).max() < 1e-9


def test_without_a_compass_it_leaves_yaw_alone():
    assert np.abs(run(PARKED, mag=None, gnss_fix=fixes(HOME, after=1.0)).rpy[:, 2]).max() < 1e-3


def test_a_stream_and_chunks_follow_a_journey_as_the_whole_array_does():
    times, places = fixes(*[HOME] * 5, *[(40.0, -74.0, 0.0)] * 5, after=0.505)
    whole = run(PARKED, "mahony", gnss_fix=(times, places))
    assert whole.rpy[-1, 2] - whole.rpy[100, 2] == pytest.approx(np.radians(15.2 + 12.6), abs=0.01)

    stream, rows, due = ahrs_ros.Ahrs("mahony"), [], list(zip(times, places))
    for time, gyro, accel, mag in zip(PARKED.time, PARKED.gyro, PARKED.accel, PARKED.mag):
        if due and due[0][0] <= time:
            stream.add_gnss_fix(*due.pop(0))
        rows.append(stream.update(time, gyro, accel, mag).quaternion)
    assert_allclose(rows, whole.quaternion, atol=1e-12)
    stream.configure({"declination": 0.5})
    assert (stream.settings["declination"], stream.settings["mag_reference"][2] < 0) == (0.5, True)

    recording = still(duration=4, sensors=replace(PERFECT, gnss=Receiver())).as_log().recording
    recording.gnss_fix.values[7:, 1] += 40
    chunked, single = (
        np.vstack([part.quaternion for part in run_in_chunks(recording, Settings(), size)])
        for size in (30, 400)
    )
    assert_allclose(chunked, single, atol=0)


def test_a_jump_or_a_lost_fix_moves_nothing():
    local, exact = LocalField(), (0, 0, 0)
    assert not local.offer(0, (0.0, 0.0, 0.0), exact)
    assert not local.offer(0, (np.nan, 1.0, 0.0), exact)
    assert not local.offer(0, ARCTIC, (1e12,) * 3)
    places = [HOME, ARCTIC, ARCTIC, HOME, ARCTIC, ARCTIC, ARCTIC, ARCTIC]
    assert [local.offer(0, place, exact) for place in places] == [1, 0, 0, 0, 0, 0, 1, 0]


@pytest.mark.parametrize(("place", "zone"), [(ARCTIC, "blackout"), ((76.0, -95.0, 0.0), "caution")])
def test_a_compass_near_a_magnetic_pole_gets_a_warning(place, zone):
    with pytest.warns(UserWarning, match=f"unreliable here.*{zone}"):
        run(PARKED, gnss_fix=fixes(place))
    stream = ahrs_ros.Ahrs()
    stream.add_gnss_fix(LATE_2023, place)
    with pytest.warns(UserWarning, match=zone):
        stream.add_compass(LATE_2023, 0.0)


def test_a_date_beyond_the_model_takes_its_last_day_and_says_so():
    local = LocalField()
    local.offer(4_000_000_000 * 10**9, HOME, (0, 0, 0))
    assert local.update()
    assert local.field.declination == pytest.approx(DECLINATION, abs=0.05)
    assert "does not cover 2096" in local.problems(Settings())[0]


def test_without_the_model_yaw_stays_magnetic_and_that_is_said(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygeomag", None)
    earth_field.cache_clear()
    with pytest.warns(UserWarning, match="install pygeomag, or set declination"):
        result = run(PARKED, gnss_fix=fixes(HOME))
    assert errors(result, PARKED)[-1] == pytest.approx(np.degrees(DECLINATION), abs=0.1)
