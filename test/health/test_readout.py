"""The iron and the sources, as /diagnostics shows them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from trips import MICROTESLA, STANDING, trip, with_iron
from watching import SPIN, watch

from ahrs_ros.health.readout import read_out
from ahrs_ros.offline.simulation import motions

IRON = np.array([-18, 9, 12])


def shown(data, settings=None, **sensors):
    run = watch(data.time, data.gyro, data.accel, settings, mag=data.mag, **sensors)
    return read_out(run.pipeline)


@pytest.mark.parametrize("unit", [1, 1e6], ids=["tesla", "µT"])
@pytest.mark.parametrize("mounting", [(0, 0, 0), (0, 0.5, 0), (0.785, -0.615, 0.3)])
@pytest.mark.parametrize(
    ("path", "motion"), [(STANDING, "Turn"), (SPIN, "Tilt"), (motions.tumbling, "None")]
)
def test_it_shows_the_iron_its_sigma_and_the_motion_that_is_missing(path, motion, mounting, unit):
    data, turn = with_iron(trip(path, 40, 25), IRON), Rotation.from_euler("xyz", mounting).inv()
    gyro, accel, mag = map(turn.apply, (data.gyro, data.accel, unit * data.mag))
    values = shown(replace(data, gyro=gyro, accel=accel, mag=mag))
    iron, sigma = (
        np.array(values[key].split(), float) / (unit * MICROTESLA)
        for key in ("hard iron (T)", "hard iron stddev (T)")
    )
    assert values["motion to complete the iron"].startswith(motion)
    assert np.all(np.abs(iron - turn.apply(IRON)) < 3 * sigma)
    assert (sigma.max() < 2) == (motion == "None")


def test_it_asks_for_no_motion_that_cannot_help():
    data = trip(STANDING, 3)
    assert "learn_mag is false" in shown(data, {"learn_mag": False})["motion to complete the iron"]
    for settings in ({"use_mag": False}, {"estimator": "mahony"}):
        assert not [key for key in shown(data, settings) if "iron" in key]


def test_each_source_that_has_spoken_has_a_line():
    data = trip(STANDING, 30, velocity_rate=5)
    times, speeds = data.velocity
    disturbed = with_iron(data, (30, 0, 0), data.time > 20)
    values = shown(disturbed, velocity=(times[times < 10], speeds[times < 10]))
    assert values["source magnetometer"] == "refused for 10 s: disturbed"
    assert values["source velocity"] == "silent for 20 s"
    assert values["source rest"].startswith("used, innovation")
    assert "source gnss" not in values
