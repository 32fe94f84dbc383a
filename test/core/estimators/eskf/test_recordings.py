"""The default settings on the public recordings, as ratios to VQF."""

import numpy as np
import pytest
from support import INCLINATION, TOTAL, needs_data

from bench import peers
from bench.trials import SETS, load

pytest.importorskip("vqf")
pytestmark = needs_data


def ratio(name, peer, aided=False, **options):
    ours = [
        t.rmse(t.estimate(velocity=t.velocity if aided else None, **options).quaternion)
        for t in load(name)
    ]
    return np.mean(ours, axis=0) / np.mean([t.rmse(peer(t)) for t in load(name)], axis=0)


@pytest.mark.parametrize(
    ("name", "total", "inclination"),
    [
        ("broad", 0.8, 1),
        ("tyrex", 0.85, 1),
        ("euroc", None, 0.25),
        ("akit", None, 1),
        ("quadrotor", None, 1),
        ("kitti", None, 1),
    ],
)
def test_it_beats_vqf(name, total, inclination):
    ratios = ratio(name, peers.vqf)
    assert ratios[INCLINATION] <= inclination
    assert total is None or ratios[TOTAL] <= total


@pytest.mark.parametrize(("name", "most"), [("akit", 0.3), ("kitti", 0.35)])
def test_a_real_velocity_cuts_the_error(name, most):
    assert ratio(name, peers.vqf, aided=True)[INCLINATION] <= most


@pytest.mark.parametrize("name", ["akit", "kitti"])
def test_a_real_velocity_still_helps_when_a_tenth_of_it_is_wild(name):
    random, spoilt, unaided = np.random.default_rng(0), [], []
    for trial in load(name):
        times, speeds = trial.velocity
        wild = random.normal(0, 10, speeds.shape) * (random.random((len(times), 1)) < 0.1)
        spoilt.append(trial.rmse(trial.estimate(velocity=(times, speeds + wild)).quaternion))
        unaided.append(trial.rmse(trial.estimate().quaternion))
    assert np.mean(spoilt, axis=0)[INCLINATION] < 0.7 * np.mean(unaided, axis=0)[INCLINATION]


@pytest.mark.parametrize("name", SETS)
def test_the_smoother_beats_offline_vqf(name):
    ratios = ratio(name, peers.offline_vqf, smooth=True)
    assert ratios[INCLINATION] <= 1
    assert load(name)[0].mag is None or ratios[TOTAL] <= 1


@pytest.mark.parametrize("name", ["akit", "kitti"])
def test_a_velocity_does_not_make_a_good_gyro_drift_in_yaw(name):
    assert max(t.yaw_drift(t.estimate(velocity=t.velocity).quaternion) for t in load(name)) < 10


def test_the_covariance_is_honest_on_broad():
    shares = np.mean([trial.coverage(trial.estimate()) for trial in load("broad")], axis=0)
    assert np.all((shares >= 0.85) & (shares <= 0.995))
