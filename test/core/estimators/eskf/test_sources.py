"""The record that every source keeps."""

import runpy

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.transform import Rotation
from support import ROOT, scenario
from trips import with_iron

from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.runner import feed


def statuses_after(data):
    pipeline = Pipeline(Settings())
    list(feed(pipeline, data.as_log().recording, len(data.time)))
    return pipeline.estimator.statuses


def test_a_source_in_use_shows_its_innovation_and_the_others_stand_by():
    statuses = statuses_after(scenario("ground_robot", 30))
    assert {name for name in statuses if statuses[name].used} == {
        "velocity",
        "magnetometer",
    }
    assert not any(status.is_refused() for status in statuses.values())
    velocity = statuses["velocity"]
    assert velocity.test_ratio == pytest.approx(velocity.innovation**2 / velocity.variance)
    assert 0 < velocity.test_ratio < 9
    assert velocity.since_used < 0.1 < statuses["heading"].since_offered


def test_a_refused_source_says_why_and_for_how_long():
    data = scenario("ground_robot", 30)
    times, speeds = data.velocity
    speeds[times > 20] = 0
    statuses = statuses_after(data)
    assert statuses["velocity"].refusal == Refusal.BLANK
    assert statuses["velocity"].refused_for == pytest.approx(10, abs=0.2)


def test_every_source_is_compiled_or_the_filter_would_skip_it():
    sources = list(ROOT.glob("ahrs_ros/core/estimators/eskf/sources/**/[a-z]*.py"))
    assert len(sources) > 5
    assert [path.name for path in sources if not path.with_suffix(".pxd").exists()] == []


def test_a_correction_of_yaw_does_not_change_the_verdict_on_a_velocity_sensor():
    path = ROOT / "ahrs_ros/core/estimators/eskf/sources/consistency.py"
    check_type = runpy.run_path(str(path))["ConsistencyCheck"]  # compiled, it has no Python methods

    def doubt(correction):
        check, world, generator = check_type(), Rotation.identity(), np.random.default_rng(1)
        velocity = np.zeros(3)
        for _ in range(60):
            accel, misfit = generator.normal(size=(2, 3)) * (1, 1, 0)
            velocity += accel + misfit
            check.feel(tuple(world.apply(accel)), 1.0)
            check.compare(tuple(world.apply(velocity)))
            check.turn_world(tuple(correction.as_quat()))
            world = correction * world
        return check.doubt

    assert 0.1 < doubt(Rotation.identity()) < 0.9
    assert doubt(Rotation.from_euler("z", 2.0)) == pytest.approx(doubt(Rotation.identity()))


def test_hindsight_outlasts_a_change_of_settings():
    data = with_iron(scenario("tumbling", 30), (3, -2, 1))

    def quaternions(configures):
        pipeline = Pipeline(Settings())
        pipeline.estimator.magnetometer.use_hindsight()
        if configures:
            pipeline.configure(pipeline.settings.updated({"publish_tf": False}))
        return next(feed(pipeline, data.as_log().recording, len(data.time))).quaternion

    assert_array_equal(quaternions(True), quaternions(False))
