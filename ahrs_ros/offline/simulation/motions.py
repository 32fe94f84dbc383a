"""True motions for the simulator. The body is forward-left-up and the world is ENU."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from ahrs_ros.library.recording import Floats

GRAVITY = np.array([0.0, 0.0, 9.80665])  # as specific force


@dataclass(frozen=True)
class Motion:
    orientation: Rotation  # one per sample, body to world
    velocity: Floats  # (N, 3) m/s in the body frame


Path = Callable[[Floats, np.random.Generator], Motion]


def from_angles(roll: Floats, pitch: Floats, yaw: Floats, speed: Floats | float = 0.0) -> Motion:
    velocity = np.zeros((len(roll), 3))
    velocity[:, 0] = speed
    return Motion(Rotation.from_euler("xyz", np.column_stack([roll, pitch, yaw])), velocity)


def from_rates(time: Floats, rates: Floats) -> Motion:
    """Integrate body rates in rad/s from the identity, each over the step that ends with it."""
    turns = Rotation.from_rotvec(rates * np.diff(time, prepend=time[0])[:, None])
    span = 1
    while span < len(time):  # a prefix product by doubling, so that NumPy does the work
        turns = Rotation.concatenate([turns[:span], turns[:-span] * turns[span:]])
        span *= 2
    return Motion(turns, np.zeros((len(time), 3)))


def ease(time: Floats, start: float, length: float) -> Floats:
    """Rise smoothly from 0 to 1."""
    return np.asarray(np.sin(np.clip((time - start) / length, 0, 1) * np.pi / 2) ** 2)


def waves(time: Floats, random: np.random.Generator, size: float, period: float) -> Floats:
    """Return a smooth random swing within ±`size`."""
    periods, phases = period * random.uniform(0.6, 1.6, 3), random.uniform(0, 2 * np.pi, 3)
    return np.asarray(size * np.sin(2 * np.pi * time[:, None] / periods + phases).mean(axis=1))


def tumbling(time: Floats, random: np.random.Generator) -> Motion:
    """Lie still for 3 s, then be turned every way by hand."""
    moving = ease(time, 3, 3)
    roll, pitch, yaw = (moving * waves(time, random, size, 14) for size in (5.0, 2.2, 6.0))
    orientation = from_angles(roll, pitch, yaw + 0.6).orientation
    sway = np.column_stack([moving * waves(time, random, 0.3, 2) for _ in range(3)])
    return Motion(orientation, orientation.inv().apply(sway))


def ground_robot(time: Floats, random: np.random.Generator) -> Motion:
    """Drive at about 1 m/s over gentle bumps, with turns and a stop every 40 s."""
    moving = ease(time % 40, 5, 2) * (1 - ease(time % 40, 37, 2))
    distance = cumulative_trapezoid(moving, time, initial=0)
    roll, pitch = waves(distance, random, 0.04, 3), waves(distance, random, 0.06, 5)
    yaw = 0.6 + 0.05 * distance + waves(distance, random, 3.0, 25)
    return from_angles(roll, pitch, yaw, moving * (1 + waves(time, random, 0.4, 9)))


def auv_survey(time: Floats, random: np.random.Generator) -> Motion:
    """Mow a lawn at 1.5 m/s in a swell: legs of 45 s, half turns of 15 s, within ±10° of level."""
    moving = ease(time, 5, 8)
    cycle = time % 120
    yaw = 0.6 + np.pi * (ease(cycle, 45, 15) - ease(cycle, 105, 15))
    roll, pitch = (moving * waves(time, random, np.radians(10), period) for period in (7, 11))
    motion = from_angles(roll, pitch, yaw, 1.5 * moving)
    motion.velocity[:, 1:] = np.column_stack([moving * waves(time, random, 0.1, 8) for _ in "yz"])
    return motion


def car(time: Floats, random: np.random.Generator) -> Motion:
    """Wait for 10 s, back out at 2 m/s, then drive through bends at 6 to 14 m/s."""
    backing = ease(time, 10, 2) * (1 - ease(time, 15, 2))
    speed = ease(time, 18, 8) * (10 + waves(time, random, 4.0, 25)) - 2 * backing
    distance = cumulative_trapezoid(speed, time, initial=0)
    roll, pitch = waves(distance, random, 0.03, 60), waves(distance, random, 0.05, 150)
    return from_angles(roll, pitch, 2.5 + waves(distance, random, 1.5, 250), speed)


def drone(time: Floats, random: np.random.Generator) -> Motion:
    """Take off after 10 s, and fly at up to 8 m/s in any direction, whichever way it faces."""
    flying = ease(time, 10, 6)
    velocity = np.column_stack([flying * waves(time, random, size, 16) for size in (8.0, 8.0, 1.0)])
    force = np.gradient(velocity, time, axis=0) + GRAVITY
    lean = np.cross([0.0, 0.0, 1.0], force / np.linalg.norm(force, axis=1)[:, None])
    facing = from_angles(0 * time, 0 * time, -2.0 + flying * waves(time, random, 2.0, 40))
    orientation = Rotation.from_rotvec(lean) * facing.orientation
    return Motion(orientation, orientation.inv().apply(velocity))


def tilted(time: Floats, _: np.random.Generator) -> Motion:
    """Lie still at 25° of roll."""
    return from_angles(np.full_like(time, np.radians(25)), 0 * time, 0 * time)


def rolling(time: Floats, _: np.random.Generator) -> Motion:
    """Roll at 90 °/s."""
    return from_angles(np.radians(90) * time, 0 * time, 0 * time)


def shaken(time: Floats, _: np.random.Generator) -> Motion:
    """Turn about all axes at up to 500 °/s."""
    phases = np.pi * time[:, None] * [1, 2, 4]
    return from_rates(time, np.radians([500, 200, 300]) * np.sin(phases))
