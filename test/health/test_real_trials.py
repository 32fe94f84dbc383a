"""A healthy run is OK and silent, on every public recording."""

import re

import pytest
from support import needs_data
from watching import watch

from ahrs_ros.core.flags import Flag
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.health.problem import Level
from bench.heading import OUTDOORS
from bench.trials import SETS, load

pytestmark = needs_data
GAP = {FAULTS[Flag.STAMP_JUMP], FAULTS[Flag.GAP]}  # the plane's log has one
NO_NORTH = ("North is not known yet", "The heading is uncertain")


def watched(trial, settings=None, **sensors):
    return watch(trial.time, trial.gyro, trial.accel, settings, **sensors)


def said(run):
    return [text for _, level, text in run.log if level != Level.OK]


@pytest.mark.parametrize("name", [*SETS, "wid", "plane"])
def test_a_calibrated_imu_is_silent_unless_its_field_was_disturbed_on_purpose(name):
    for trial in load(name):
        texts = said(watched(trial, mag=trial.timed_mag or trial.mag))
        if re.search("_Dist_|_disturbed_", trial.name):
            texts = [text for text in texts if "magnetometer" not in text]
        assert set(texts) == (GAP if name == "plane" else set()), trial.name


@pytest.mark.parametrize("name", ["akit", "kitti"])
def test_a_real_velocity_is_silent(name):
    for trial in load(name):
        assert said(watched(trial, velocity=trial.velocity)) == [], trial.name


@pytest.mark.parametrize("name", OUTDOORS)
def test_gnss_alone_is_silent_but_for_the_wait_for_north(name):
    for trial in load(name):
        run = watched(trial, gnss_velocity=trial.gnss_velocity)
        assert all(text.startswith(NO_NORTH) for text in set(said(run)) - GAP), trial.name
        assert run.levels(60, 130) == {Level.OK}, trial.name


@pytest.mark.parametrize("name", ["zhaw", "copter", "iasl", "ucl"])
def test_a_magnetometer_beside_motors_is_silent_once_it_has_been_learned(name):
    for trial in load(name):
        run = watched(trial, mag=trial.timed_mag)
        assert all("magnetometer" in text for text in said(run)), trial.name
        assert run.levels(45) == {Level.OK}, trial.name
