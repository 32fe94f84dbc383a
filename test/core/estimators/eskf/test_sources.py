"""The record that every source keeps."""

import pytest
from support import ROOT, scenario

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
