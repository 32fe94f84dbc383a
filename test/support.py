"""Motions, recordings and error measures that many tests share."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import ahrs_ros
from ahrs_ros.offline.scoring import error_angles
from ahrs_ros.offline.simulation import motions
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, Scenario, Sensors, simulate
from bench.trials import DATA, load

ROOT = Path(__file__).parents[1]
PERFECT = Sensors().scaled(noise=0, bias=0)
CORRECTING = [name for name in ahrs_ros.ESTIMATORS if name != "gyro"]
TOTAL, HEADING, INCLINATION = range(3)

needs_data = pytest.mark.skipif(not DATA.exists(), reason=f"no recordings in {DATA}: set AHRS_DATA")
every_estimator = pytest.mark.parametrize("estimator", ahrs_ros.ESTIMATORS)


def trial(pattern):
    return load(pattern)[0]


def scenario(name="tumbling", duration=20, sensors=None, rate=100, seed=0):
    chosen = SCENARIOS[name]
    return simulate(
        replace(chosen, duration=duration, sensors=sensors or chosen.sensors), rate, seed
    )


def moving(angles, duration, sensors=PERFECT, rate=100, speed=lambda t: 0.0):
    """Simulate `angles(t)`, which gives roll, pitch and yaw."""

    def path(time, _):
        return motions.from_angles(*np.broadcast_arrays(*angles(time), time)[:3], speed(time))

    return simulate(Scenario(path, duration, sensors), rate)


def still(rpy=(0.3, -0.2, 1.0), duration=10, sensors=PERFECT, rate=100):
    return moving(lambda _: rpy, duration, sensors, rate)


def run(data, estimator=None, settings=None, **options):
    options = {"mag": data.mag, "estimator": estimator, "settings": settings} | options
    return ahrs_ros.estimate(data.time, data.gyro, data.accel, **options)


def errors(quaternions, reference, kind=TOTAL):
    """Return the error in degrees at each sample. Either side may be a result or a simulation."""
    first, second = (getattr(side, "quaternion", side) for side in (quaternions, reference))
    difference = Rotation.from_quat(first) * Rotation.from_quat(second).inv()
    return np.degrees(error_angles(difference)[:, kind])


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
