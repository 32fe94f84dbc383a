"""True heading and tilt from a GNSS velocity, with no magnetometer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import HEADING, INCLINATION, errors, rms, run
from trips import (
    MEMS,
    STANDING,
    heading_sigma,
    level,
    pulse,
    trip,
    unowned,
    with_iron,
    worst,
)

from ahrs_ros import Ahrs, Flag
from ahrs_ros.offline.simulation import motions
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.receiver import HOME_FIELD, Receiver

DECLINATION = np.arctan2(HOME_FIELD[0], HOME_FIELD[1])
VEHICLES = pytest.mark.parametrize("path", [motions.car, motions.drone])


def outdoors(path, duration=120, seed=0, sensors=MEMS, **receiver):
    receiver = Receiver(**{"lever_arm": (0.0, 0.0, 0.0)} | receiver)
    return trip(path, duration, seed=seed, sensors=sensors, gnss=receiver)


def follow(data, **options):
    return run(data, **{"mag": None, "gnss_velocity": data.gnss_velocity} | options)


def turned(path, angle):
    def new_path(time, random):
        motion = path(time, random)
        return replace(motion, orientation=Rotation.from_rotvec([0, 0, angle]) * motion.orientation)

    return new_path


def late_rms(result, data, kind=HEADING, after=50):
    return rms(errors(result, data, kind)[data.time > after])


def ignored(result):
    return result.flags & Flag.GNSS_IGNORED != 0


@VEHICLES
@pytest.mark.parametrize("angle", [0, 1.5, 3.1, -2])
def test_it_finds_true_north_from_any_start_in_reverse_or_sideways(path, angle):
    data = outdoors(turned(path, angle), seed=round(angle) + 2)
    result = follow(data)
    assert heading_sigma(result)[data.time < 10].min() > 90
    assert late_rms(result, data) < 1
    assert late_rms(result, data, INCLINATION) < 0.2
    assert unowned(result, data) < 0.01
    assert not ignored(result).any()


@pytest.mark.parametrize("path", [STANDING, level(lambda t: 2.0, lambda t: 8.0)])
def test_with_no_manoeuvre_it_claims_no_heading(path):
    result = follow(outdoors(path))
    assert heading_sigma(result).min() > 90
    assert not ignored(result).any()


@VEHICLES
@pytest.mark.parametrize(("rate", "delay"), [(1, 0), (1, 0.3), (5, 0.3), (20, 0), (20, 0.3)])
def test_any_rate_and_an_unknown_delay(path, rate, delay):
    data = outdoors(path, rate=rate, delay=delay)
    result = follow(data)
    assert late_rms(result, data) < 1.5
    assert late_rms(result, data, INCLINATION) < 0.3
    assert unowned(result, data) < 0.01


@VEHICLES
@pytest.mark.parametrize("rate", [1, 10])
def test_fixes_alone_will_do(path, rate):
    data = outdoors(path, rate=rate)
    result = follow(data, gnss_velocity=None, gnss_fix=data.gnss_fix)
    assert late_rms(result, data) < 2
    assert unowned(result, data) < 0.01


def test_the_antenna_s_lever_arm_is_allowed_for():
    path = level(lambda t: 1.5 * ease(t, 10, 5) * np.sin(t / 2), lambda t: 2 * ease(t, 5, 3))
    data = outdoors(path, lever_arm=(-1.5, 0.5, 1.0))
    told = late_rms(follow(data, settings={"gnss_lever_arm": data.antenna}), data)
    assert told < min(1, 0.5 * late_rms(follow(data), data))


@pytest.mark.parametrize("stated", [0, 1e-10, 25])
@pytest.mark.parametrize("noise", [0.02, 0.3])
def test_the_stated_noise_may_be_wrong(noise, stated):
    data = outdoors(motions.drone, velocity_noise=noise)
    result = follow(data, gnss_velocity=(*data.gnss_velocity[:2], stated))
    assert late_rms(result, data) < 1.5
    assert np.mean((errors(result, data, HEADING) < 2 * heading_sigma(result))[3000:]) > 0.8


SPOILT = {
    "spikes": lambda t, v, random: v + random.normal(0, 8, v.shape) * (t % 3 == 0)[:, None],
    "a lasting jump": lambda t, v, _: v + np.outer(pulse(t, 60, 75, 0.01), [3, -2, 0]),
    "no fix": lambda t, v, _: np.where(((t > 60) & (t < 90))[:, None], np.nan, v),
    "zeros with no fix": lambda t, v, _: np.where(((t > 60) & (t < 90))[:, None], 0, v),
    "no vertical speed": lambda t, v, _: v * [1, 1, 0],
}


@VEHICLES
@pytest.mark.parametrize("fault", SPOILT)
def test_it_rides_out_bad_samples_and_outages(path, fault):
    data = outdoors(path, 150)
    times, velocity, _ = data.gnss_velocity
    result = follow(
        data, gnss_velocity=(times, SPOILT[fault](times, velocity, np.random.default_rng(0)))
    )
    assert worst(result, data, after=50) < 5
    assert late_rms(result, data, after=120) < 1
    assert unowned(result, data) < 0.01


def test_a_jump_of_the_position_is_no_manoeuvre():
    data = outdoors(motions.car)
    times, fixes, _ = data.gnss_fix
    fixes = fixes + np.outer(times > 70, [2e-4, -3e-4, 10])
    assert worst(follow(data, gnss_velocity=None, gnss_fix=(times, fixes)), data, after=50) < 4


FAULTS = {
    "late": lambda t, v: (t + 2, v),
    "frozen": lambda t, v: (t, v[np.minimum(np.arange(len(t)), len(t) // 4)]),
    "swapped": lambda t, v: (t, v[:, [1, 0, 2]]),
    "in knots": lambda t, v: (t, 1.944 * v),
}


@VEHICLES
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_receiver_is_refused_and_does_no_harm(path, fault):
    data = outdoors(path, 180)
    result = follow(data, gnss_velocity=FAULTS[fault](*data.gnss_velocity[:2]))
    none = late_rms(run(data, mag=None), data, INCLINATION)
    assert ignored(result)[data.time > 70].mean() > 0.9
    assert late_rms(result, data, INCLINATION) < 1.3 * none
    # Along a straight line, swapped axes look like another north. The first bend tells them apart.
    assert unowned(result, data, errors(result, data, HEADING) * (data.time > 30)) == 0


@pytest.mark.parametrize("bias", [2, -8])
def test_it_learns_a_cheap_gyro_s_vertical_bias(bias):
    data = outdoors(motions.drone, 200, sensors=replace(MEMS, gyro_bias=(0, 0, np.radians(bias))))
    result = follow(data)
    assert late_rms(result, data, after=120) < 1.5
    assert unowned(result, data) < 0.05


@VEHICLES
@pytest.mark.parametrize("step", [0.1, 0.6])
def test_a_level_bias_that_moves_is_not_taken_for_a_noisy_receiver(path, step):
    data = outdoors(path, 200)
    data.gyro[:, 0] += np.radians(step) * ease(data.time, 60, 10)
    assert late_rms(follow(data), data, INCLINATION, after=140) < 0.4


def test_it_works_beside_wheels_and_each_covers_the_other_s_outage():
    data = outdoors(motions.car, 180, sensors=replace(MEMS, velocity_rate=20))
    (times, speeds), (gnss_times, velocity, _) = data.velocity, data.gnss_velocity
    rolls, has_fix = (times < 70) | (times > 90), (gnss_times < 110) | (gnss_times > 160)
    result = follow(
        data,
        velocity=(times[rolls], speeds[rolls]),
        gnss_velocity=(gnss_times[has_fix], velocity[has_fix]),
    )
    assert worst(result, data, after=50) < 1.5
    assert worst(result, data, 50, INCLINATION) < 0.4
    assert not np.any(result.flags & (Flag.VELOCITY_IGNORED | Flag.GNSS_IGNORED))


def test_an_auv_that_surfaces_gets_north_from_its_dvl_and_gnss_together():
    path = level(lambda t: 2.4, lambda t: 1.5 * ease(t, 10, 10))
    data = outdoors(path, 150, sensors=replace(MEMS, velocity_rate=5))
    times, velocity, _ = data.gnss_velocity
    result = follow(
        data, velocity=data.velocity, gnss_velocity=(times[times > 60], velocity[times > 60])
    )
    assert worst(result, data, after=90) < 2
    assert unowned(result, data) == 0


@pytest.mark.parametrize("declination", [DECLINATION, -0.2])
def test_it_teaches_the_compass_its_error_for_the_next_outage(declination):
    data = with_iron(outdoors(motions.car, 400), (8, -5, 0))
    data.gyro[:, 2] += np.radians(0.1) * ease(data.time, 150, 200)  # 15° if the gyro had to cope
    times, velocity, _ = data.gnss_velocity
    result = run(
        data,
        settings={"declination": declination},
        gnss_velocity=(times[times < 150], velocity[times < 150]),
    )
    assert late_rms(result, data, after=150) < 3
    assert late_rms(result, data, after=380) < 4


@pytest.mark.parametrize("world", ["ned", "nwu"])
def test_its_axes_do_not_follow_the_world_frame(world):
    data = outdoors(motions.car)
    yaw = Rotation.from_quat(data.quaternion[-1]).as_euler("xyz")[2]
    expected = np.pi / 2 - yaw if world == "ned" else yaw - np.pi / 2
    result = follow(data, settings={"world_frame": world, "declination": 0.3})
    assert abs(np.angle(np.exp(1j * (result.rpy[-1, 2] - expected)))) < 0.03


@VEHICLES
def test_the_smoother_has_north_from_the_first_sample(path):
    data = outdoors(path)
    result = follow(data, smooth=True)
    assert worst(result, data, after=0) < 1.5
    assert heading_sigma(result)[0] < 30


@pytest.mark.parametrize("kind", ["gnss_velocity", "gnss_fix"])
def test_a_stream_gives_the_same_as_arrays(kind):
    data, ahrs = outdoors(motions.car, 60), Ahrs()
    due, add = list(zip(*getattr(data, kind))), getattr(ahrs, f"add_{kind}")
    rows = []
    for now, gyro, accel in zip(data.time, data.gyro, data.accel):
        while due and due[0][0] <= now:
            add(*due.pop(0))
        rows.append(ahrs.update(now, gyro, accel).quaternion)
    expected = run(data, mag=None, **{kind: getattr(data, kind)})
    assert late_rms(expected, data) < 3
    assert errors(np.array(rows), expected).max() < 1e-6
