"""Simulated trips for the heading sources, and how far an estimate owns up to its errors."""

from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation
from support import HEADING, errors

from ahrs_ros.offline.simulation import motions
from ahrs_ros.offline.simulation.motions import ease
from ahrs_ros.offline.simulation.scenarios import EARTH_FIELD, Scenario, Sensors, simulate

MEMS = Sensors()
MICROTESLA = 1e-6
EARTH_RATE = 7.292115e-5


def pulse(time, start, end, edge=1.0):
    return ease(time, start, edge) - ease(time, end, edge)


def summed(time, rate):
    return cumulative_trapezoid(rate + 0 * time, time, initial=0)


def level(yaw, speed=lambda t: 0.0):
    """Return the path of a level vehicle, given functions of time."""
    return lambda t, _: motions.from_angles(0 * t, 0 * t, yaw(t) + 0 * t, speed(t))


def laps(start=12.0, leg=14.0, speed=0.6, sense=1):
    """Wait, then drive around a square. Each leg ends in a quarter turn of 4 s."""

    def yaw(time):
        legs, within = np.divmod(np.maximum(time - start, 0), leg)
        return 0.9 + sense * np.pi / 2 * (legs + ease(within, leg - 4, 4))

    return level(yaw, lambda t: speed * ease(t, start, 2))


STANDING = level(lambda t: 0.9)


def trip(path, duration, rate=100, seed=0, sensors=MEMS, **changes):
    return simulate(Scenario(path, duration, replace(sensors, **changes)), rate, seed)


def in_sensor(data, world):
    return Rotation.from_quat(data.quaternion).inv().apply(world + 0 * data.gyro)


def with_iron(data, hard, share=1.0):
    """Add µT that turn with the sensor. `share` may be a series."""
    return replace(data, mag=data.mag + np.outer(share + 0 * data.time, hard) * MICROTESLA)


def with_stray_field(data, world, share=1.0):
    """Add µT that stay put in the world."""
    stray = np.outer(share + 0 * data.time, world) * MICROTESLA
    return replace(data, mag=data.mag + in_sensor(data, stray))


def with_dip(data, degrees):
    dip = np.radians(degrees)
    field = 52 * MICROTESLA * np.array([0, np.cos(dip), -np.sin(dip)])
    return with_stray_field(data, (field - EARTH_FIELD) / MICROTESLA)


def with_earth_rate(data, latitude):
    axis = np.array([0, np.cos(np.radians(latitude)), np.sin(np.radians(latitude))])
    velocity = np.zeros_like(data.gyro)
    if data.velocity is not None:
        times, speeds = data.velocity
        body = np.column_stack([np.interp(data.time, times, each) for each in speeds.T])
        velocity = Rotation.from_quat(data.quaternion).apply(body)
    coriolis = 2 * np.cross(EARTH_RATE * axis, velocity)
    return replace(
        data,
        gyro=data.gyro + in_sensor(data, EARTH_RATE * axis),
        accel=data.accel + in_sensor(data, coriolis),
    )


def heading_sigma(result):
    return np.degrees(np.sqrt(result.covariance[:, 2, 2]))


def drift(result, data):
    """Return the change of the heading error since the start, in degrees."""
    difference = Rotation.from_quat(result.quaternion) * Rotation.from_quat(data.quaternion).inv()
    _, _, z, w = difference.as_quat().T
    angle = np.unwrap(2 * np.arctan2(z, w))
    return np.degrees(np.abs(angle - angle[0]))


def unowned(result, data, error=None):
    """Return the share of heading errors that are beyond both 5° and three of the stated σ."""
    error = errors(result, data, HEADING) if error is None else np.minimum(error, 180)
    return np.mean(error > np.maximum(5, 3 * heading_sigma(result)))


def worst(result, data, after, kind=HEADING):
    return errors(result, data, kind)[data.time >= after].max()
