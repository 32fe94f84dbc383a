"""The default settings on the public recordings, as ratios to VQF."""

import numpy as np
import pytest
from support import INCLINATION, TOTAL, needs_data, rms

from bench import covariance, heading, iron, peers
from bench.trials import SETS, VEHICLES, load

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


@pytest.mark.parametrize("name", [*SETS, *(name for name in VEHICLES if name != "ucl")])
def test_the_covariance_is_honest_on_every_platform(name):
    shares, widths = covariance.honesty(load(name))
    assert np.nanmin(shares) >= 0.8
    assert np.nanmax(widths) <= 3


def test_an_auv_under_way_keeps_its_yaw_with_no_aiding():
    assert np.mean([t.yaw_drift(t.estimate().quaternion) for t in load("akit")]) < 2


@pytest.mark.parametrize("name", iron.SPOILS)
def test_added_iron_costs_little(name):
    source, spoil = iron.SPOILS[name]
    spoilt, clean = np.nanmean([iron.totals(trial, **spoil) for trial in load(source)], axis=0)
    is_plain = name in ("broad, 20 µT", "broad, 60 µT")
    assert spoilt - clean <= (1.5 if is_plain else 3)


@pytest.mark.parametrize("name", VEHICLES)
def test_it_beats_vqf_on_vehicles_and_clearly_once_they_have_turned(name):
    assert iron.ratio(load(name), 0) < 1
    assert iron.ratio(load(name), iron.SETTLING) <= (0.6 if name == "iasl" else 0.8)


@pytest.mark.parametrize(
    ("name", "smooth", "total", "inclination"),
    [
        ("broad", False, 1.694, 0.603),
        ("tyrex", False, 4.125, 0.910),
        ("broad", True, 1.341, 0.519),
        ("tyrex", True, 2.63, 0.72),
    ],
)
def test_learning_iron_costs_a_calibrated_sensor_at_most_3_percent(
    name, smooth, total, inclination
):
    """The figures are those of version 1.0, which learned none."""
    ours = np.mean([t.rmse(t.estimate(smooth=smooth).quaternion) for t in load(name)], axis=0)
    assert ours[TOTAL] <= 1.03 * total
    assert ours[INCLINATION] <= 1.03 * inclination


OUTDOORS = {"wid": (2.5, 0.4), "zhaw": (6, 3.2), "plane": (4, 2), "copter": (5, 2)}


@pytest.mark.parametrize("name", OUTDOORS)
def test_gnss_gives_true_heading_and_a_magnetometer_does_not_spoil_it(name):
    trials = [heading.against_true_north(trial) for trial in load(name)]
    total, inclination, share = heading.mean_scores(trials, heading.RUNS["GNSS velocity"])
    assert total <= OUTDOORS[name][0]
    assert inclination <= OUTDOORS[name][1]
    assert share >= 0.8
    both, _, share = heading.mean_scores(trials, heading.RUNS["GNSS velocity and magnetometer"])
    assert both <= 1.1 * total
    assert share >= 0.8


@pytest.mark.parametrize("fault", heading.FAULTS)
@pytest.mark.parametrize("name", OUTDOORS)
def test_a_faulty_receiver_does_little_harm(name, fault):
    trials = [heading.against_true_north(trial) for trial in load(name)]
    assert heading.harm_of(heading.FAULTS[fault], trials, uses_mag=False) <= 1.3
    assert heading.harm_of(heading.FAULTS[fault], trials, uses_mag=True) <= 1.3


@pytest.mark.parametrize("aided", [True, False])
def test_the_auv_s_gyro_finds_north_and_owns_its_error(aided):
    errors, shares = np.transpose([heading.gyrocompass(trial, aided) for trial in load("akit")])
    assert shares.min() >= 0.8
    assert not aided or rms(errors) <= 1
