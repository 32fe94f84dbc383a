"""The Allan deviation that `ahrs check` gives for a long rest."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from logs import write_table
from support import moving, still

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.allan import allan_deviation
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import Sensors


def measure(data):
    return allan_deviation(data.as_log(), Settings())


@pytest.mark.parametrize(
    ("rate", "noise", "walk"), [(10, 1.5e-4, 3e-5), (50, 1e-3, 2e-4), (25, 2e-6, 5e-7)]
)
def test_the_implied_settings_are_the_sensors_own(rate, noise, walk):
    sensors = Sensors(gyro_noise=noise, bias_walk=walk, has_mag=False)
    found = measure(still(duration=2000, sensors=sensors, rate=rate))
    assert found.settings["eskf.gyro_noise"] == pytest.approx(noise, rel=0.1)
    assert found.settings["eskf.bias_walk"] == pytest.approx(walk, rel=0.3)
    assert found.accel.noise == pytest.approx(Sensors.accel_noise, rel=0.1)


def test_only_the_longest_rest_counts():
    data = moving(lambda t: (ease(t, 20, 3), 0, ease(t, 140, 5)), 160, Sensors(), 50)
    data.gyro[500] = np.nan
    found = measure(data)
    assert 110 < found.duration < 118
    assert found.gyro.noise == pytest.approx(Sensors.gyro_noise, rel=0.1)


@pytest.mark.parametrize(
    ("angles", "duration"),
    [(lambda t: (0, 0, 0), 40), (lambda t: (0.005 * t, 0, 0), 100), (lambda t: (0, 0, t / 2), 100)],
    ids=["short", "tilting", "turning"],
)
def test_anything_but_a_long_rest_gives_none(angles, duration):
    assert measure(moving(angles, duration, Sensors(), 20)) is None


def test_check_says_the_settings_and_draws_the_curve(ahrs):
    log = write_table("log.csv", replace(still(duration=100, sensors=Sensors(), rate=50), mag=None))
    said = ahrs("check", log, "--report", "r.html").out
    assert "implies eskf.gyro_noise: 1.5e-04." in said
    assert "random walk does not show yet" in said
    assert "<h2>Allan deviation" in Path("r.html").read_text()
    curve = ahrs("check", log, "--json").data["allan"]
    white = Sensors.gyro_noise / curve["tau_s"][0] ** 0.5
    assert curve["gyro_rad_s"][0] == pytest.approx([white] * 3, rel=0.05)
