"""What the HTML pages show, judged on the figures that go into them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from logs import write_table
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from support import run, scenario, still

from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.report import plots, sources
from ahrs_ros.offline.simulation.scenarios import Sensors

DATA = scenario(duration=60, rate=50)


@pytest.fixture
def figures(monkeypatch):
    """Collect each figure as it is saved."""
    saved, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda self, *a, **k: (saved.append(self), save(self, *a, **k))
    )
    return saved


@pytest.mark.parametrize(
    ("command", "data"),
    [
        ("replay -o o.csv --reference truth", DATA),
        ("calibrate -o p.yaml", replace(DATA, mag=DATA.mag + 2e-5, accel=DATA.accel + 0.3)),
        ("check", still(duration=70, sensors=Sensors(), rate=50)),
        ("compare --reference truth", DATA),
    ],
    ids=["replay", "calibrate", "check", "compare"],
)
def test_every_axis_has_a_unit_and_no_legend_covers_data(ahrs, figures, command, data):
    ahrs(*command.split(), write_table("log.csv", data), "--report", "r.html")
    assert figures
    for figure in figures:
        renderer = FigureCanvasAgg(figure).get_renderer()
        figure.draw(renderer)
        boxes = [a.get_legend().get_window_extent(renderer) for a in figure.axes if a.get_legend()]
        for box in boxes:
            assert all(figure.bbox.contains(*corner) for corner in box.corners())
            assert not any(box.overlaps(axis.bbox) for axis in figure.axes)
        for axis in figure.axes:
            shared = axis.get_shared_x_axes().get_siblings(axis)
            assert any(re.search(r"\(.+\)$", other.get_xlabel()) for other in shared)
            assert re.search(r"\(.+\)$|^flag$|^source$", axis.get_ylabel())


def test_the_replay_page_draws_the_reference_the_iron_and_the_sources(ahrs, figures):
    log = write_table("log.csv", DATA)
    ahrs("replay", log, "-o", "o.csv", "--reference", "truth", "--report", "r.html")
    page = Path("r.html").read_text()
    for words in ("RMSE against truth", "Hard iron in µT", "source&#x27;s use", "innovation"):
        assert words in page
    pitch = {line.get_label(): line.get_ydata() for line in figures[0].axes[1].lines}
    truth = np.degrees(np.arcsin(2 * np.linalg.det(DATA.quaternion[:, [[3, 0], [2, 1]]])))
    np.testing.assert_allclose(pitch["reference"], truth, atol=1e-6)
    np.testing.assert_allclose(pitch["estimate"], np.degrees(run(DATA).rpy[:, 1]), atol=1e-6)


def test_each_source_that_had_input_is_recorded_with_its_refusals():
    data = scenario("ground_robot", 60, rate=50)
    data.velocity[1][600:620] += 5
    histories = sources.record_sources(data.as_log(), Settings())
    assert {"rest", "velocity", "magnetometer"} <= histories.keys()
    assert histories.keys() < Pipeline(Settings()).estimator.statuses.keys()
    velocity = histories["velocity"]
    refused = velocity.refusals > Refusal.STANDBY
    assert np.median(velocity.seconds[refused]) == pytest.approx(data.velocity[0][610], abs=0.5)
    assert np.median(np.abs(velocity.innovations[refused])) == pytest.approx(5, abs=0.5)
    assert sources.record_sources(data.as_log(), Settings({"estimator": "mahony"})) == {}


def test_findings_are_ranked_above_the_notes(ahrs):
    data = replace(DATA, time=DATA.time + 0.3 * (DATA.time > 30), mag=1e6 * DATA.mag)
    ahrs("check", write_table("log.csv", data), "--report", "r.html")
    page = Path("r.html").read_text()
    levels = re.findall(r'class="alert (\w+)"', page)
    assert levels == ["warning"] * (len(levels) - 1) + ["advice"]
    assert 0 < page.index('class="alert warning"') < page.index("<table>")


def test_the_roll_of_a_sensor_with_z_down_is_drawn_in_one_piece():
    angles = np.radians([[179, 5, -170], [-178, -5, 10]])
    shown = np.degrees(plots.off_the_seam(angles, angles))
    np.testing.assert_allclose(shown, [[179, 5, -170], [182, -5, 10]])
