"""Vectors and Hamilton quaternions (x, y, z, w) as plain tuples. Angles are in radians.

An orientation turns sensor-frame vectors into a world whose z axis is up and whose y axis is north.
"""

import math

Vec = tuple[float, float, float]
Quat = tuple[float, float, float, float]


def add(a: Vec, b: Vec) -> Vec:
    return (a[0] + b[0], a[1] + b[1], a[2] + b[2])


def subtract(a: Vec, b: Vec) -> Vec:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def scale(a: Vec, factor: float) -> Vec:
    return (a[0] * factor, a[1] * factor, a[2] * factor)


def add_scaled(a: Vec, b: Vec, factor: float) -> Vec:
    return (a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor)


def blend(a: Vec, b: Vec, share: float) -> Vec:
    """Move from `a` towards `b` by `share` of the way."""
    return add_scaled(a, subtract(b, a), share)


def mean_share(dt: float, age: float, time_constant: float) -> float:
    """Weigh a new value in a running mean that is `age` s old, and so a plain mean at first."""
    return min(dt / min(age, time_constant), 1.0)


def dot(a: Vec, b: Vec) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec, b: Vec) -> Vec:
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def squared(a: Vec) -> float:
    return dot(a, a)


def norm(a: Vec) -> float:
    return math.sqrt(dot(a, a))


def largest(a: Vec) -> float:
    """Return the largest magnitude among the components."""
    return max(abs(a[0]), abs(a[1]), abs(a[2]))


def unit(a: Vec) -> Vec:
    """Return `a` at length 1, or zero if it is too short to have a direction."""
    length = norm(a)
    return scale(a, 1.0 / length if length > 1e-12 else 0.0)


def perpendicular(a: Vec, axis: Vec) -> Vec:
    """Return `a` without its part along the unit vector `axis`."""
    return add_scaled(a, axis, -dot(a, axis))


def wrap(angle: float) -> float:
    """Bring an angle into [-π, π)."""
    return angle - 6.283185307179586 * math.floor(angle / 6.283185307179586 + 0.5)


def angle_per_tangent(s: float) -> float:
    """Return atan(t)/t for s = t² under 0.04, where this series is exact to rounding."""
    s2 = s * s
    s4 = s2 * s2
    head = 1.0 - s * (1.0 / 3.0) + s2 * (0.2 - s * (1.0 / 7.0))
    middle = 1.0 / 9.0 - s * (1.0 / 11.0) + s2 * (1.0 / 13.0 - s * (1.0 / 15.0))
    return head + s4 * (middle + s4 * (1.0 / 17.0 - s * (1.0 / 19.0)))


def angle_of(y: float, x: float) -> float:
    """Return atan2(y, x), faster for the usual small angles."""
    if not abs(y) < 0.2 * x:
        return math.atan2(y, x)
    return y / x * angle_per_tangent(y / x * (y / x))


def multiply(p: Quat, q: Quat) -> Quat:
    return (
        p[3] * q[0] + p[0] * q[3] + (p[1] * q[2] - p[2] * q[1]),
        p[3] * q[1] + p[1] * q[3] + (p[2] * q[0] - p[0] * q[2]),
        p[3] * q[2] + p[2] * q[3] + (p[0] * q[1] - p[1] * q[0]),
        p[3] * q[3] - p[0] * q[0] - (p[1] * q[1] + p[2] * q[2]),
    )


def inverse(q: Quat) -> Quat:
    return (-q[0], -q[1], -q[2], q[3])


def normalize(q: Quat) -> Quat:
    """Return `q` at length 1, or the identity if it is zero."""
    size = q[0] * q[0] + q[1] * q[1] + (q[2] * q[2] + q[3] * q[3])
    if abs(size - 1.0) < 1e-8:
        factor = 1.5 - 0.5 * size  # exact to rounding this close to 1, with no square root
    elif abs(size - 1.0) < 1e-3:  # and so is this, after a step that was not a pure rotation
        e = size - 1.0
        factor = 1.0 - 0.5 * e + e * e * (0.375 - 0.3125 * e + 0.2734375 * (e * e))
    elif size > 1e-24:
        factor = 1.0 / math.sqrt(size)
    else:
        return (0.0, 0.0, 0.0, 1.0)
    return (q[0] * factor, q[1] * factor, q[2] * factor, q[3] * factor)


def rotate(q: Quat, v: Vec) -> Vec:
    axis = (q[0], q[1], q[2])
    twice = scale(cross(axis, v), 2.0)
    return add(add_scaled(v, twice, q[3]), cross(axis, twice))


def unrotate(q: Quat, v: Vec) -> Vec:
    return rotate(inverse(q), v)


def east_of(q: Quat) -> Vec:
    """Return the world's x axis in the sensor frame: the first row of the rotation matrix."""
    x, y, z, w = q
    return (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y))


def north_of(q: Quat) -> Vec:
    """Return the world's y axis in the sensor frame."""
    x, y, z, w = q
    return (2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x))


def up_of(q: Quat) -> Vec:
    """Return the world's z axis in the sensor frame."""
    x, y, z, w = q
    return (2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y))


def from_rotvec(v: Vec) -> Quat:
    """Exp: the rotation about `v` by its length."""
    s = squared(v)
    if s < 0.01:  # the series is exact to rounding here, and far cheaper than sin and cos
        s2 = s * s
        sine = 0.5 - s * (1.0 / 48.0) + s2 * (1.0 / 3840.0 - s * (1.0 / 645120.0))
        cosine = (
            1.0 - s * 0.125 + s2 * (1.0 / 384.0 - s * (1.0 / 46080.0) + s2 * (1.0 / 10321920.0))
        )
    else:
        angle = math.sqrt(s)
        sine = math.sin(0.5 * angle) / angle
        cosine = math.cos(0.5 * angle)
    return (v[0] * sine, v[1] * sine, v[2] * sine, cosine)


def to_rotvec(q: Quat) -> Vec:
    """Log: the shortest rotation vector of `q`."""
    axis = (q[0], q[1], q[2])
    if squared(axis) < 0.04 * q[3] * q[3]:
        tangent = scale(axis, 1.0 / q[3])
        return scale(tangent, 2.0 * angle_per_tangent(squared(tangent)))
    sine = norm(axis)
    factor = 2.0 * math.atan2(sine, abs(q[3])) / sine
    return scale(axis, factor if q[3] >= 0.0 else -factor)


def turn_in_sensor(q: Quat, rotvec: Vec) -> Quat:
    """Normalise `q`, not the product: that need not wait for `rotvec`, and stops any drift too."""
    return multiply(normalize(q), from_rotvec(rotvec))


def turn_in_world(q: Quat, rotvec: Vec) -> Quat:
    return normalize(multiply(from_rotvec(rotvec), q))


def towards_rows(east: Vec, north: Vec, up: Vec, size: float) -> Quat:
    """Convert a rotation matrix whose rows are `size` long, to a quaternion of any length."""
    xx, yy, zz = east[0], north[1], up[2]
    trace = xx + yy + zz
    if trace >= max(xx, yy, zz):
        q = (up[1] - north[2], east[2] - up[0], north[0] - east[1], size + trace)
    elif xx >= yy and xx >= zz:
        q = (size + xx - yy - zz, east[1] + north[0], east[2] + up[0], up[1] - north[2])
    elif yy >= zz:
        q = (east[1] + north[0], size + yy - xx - zz, north[2] + up[1], east[2] - up[0])
    else:
        q = (east[2] + up[0], north[2] + up[1], size + zz - xx - yy, north[0] - east[1])
    return q


def from_rows(east: Vec, north: Vec, up: Vec) -> Quat:
    """Convert a rotation matrix, given by its rows."""
    return normalize(towards_rows(east, north, up, 1.0))


def shows_north(up: Vec, field: Vec) -> bool:
    """Tell whether a unit field is far enough from the vertical to give a heading."""
    return squared(cross(field, up)) > 1e-12


def towards_up_and_north(up: Vec, north: Vec) -> Quat:
    """Return `from_up_and_north` at any length, which saves a root and two divisions."""
    east = cross(north, up)
    size = norm(east)
    return towards_rows(east, cross(up, east), scale(up, size), size)


def from_up_and_north(up: Vec, north: Vec) -> Quat:
    """Return the orientation with this unit `up`, where the level part of `north` points north."""
    return normalize(towards_up_and_north(up, north))


def from_up_and_yaw(up: Vec, yaw: float) -> Quat:
    """Return the orientation with this `up` and this ZYX yaw."""
    pitch = math.atan2(-up[0], math.sqrt(up[1] * up[1] + up[2] * up[2]))
    return from_rpy((math.atan2(up[1], up[2]), pitch, yaw))


def level(q: Quat, up: Vec) -> Quat:
    """Tilt `q` the shortest way until its up direction is the unit vector `up`."""
    seen = rotate(q, up)
    if seen[2] < -1.0 + 1e-12:
        return multiply((1.0, 0.0, 0.0, 0.0), q)
    return normalize(multiply((seen[1], -seen[0], 0.0, 1.0 + seen[2]), q))


def from_rpy(rpy: Vec) -> Quat:
    """Convert roll, pitch and yaw about the fixed x, y and z axes."""
    roll = (math.sin(0.5 * rpy[0]), 0.0, 0.0, math.cos(0.5 * rpy[0]))
    pitch = (0.0, math.sin(0.5 * rpy[1]), 0.0, math.cos(0.5 * rpy[1]))
    yaw = (0.0, 0.0, math.sin(0.5 * rpy[2]), math.cos(0.5 * rpy[2]))
    return multiply(yaw, multiply(pitch, roll))


def to_rpy(q: Quat) -> Vec:
    """Return roll, pitch and yaw. At pitch ±90°, where the two share an axis, yaw is 0."""
    east, north, up = east_of(q), north_of(q), up_of(q)
    cos_pitch = math.sqrt(up[1] * up[1] + up[2] * up[2])
    pitch = math.atan2(-up[0], cos_pitch)
    if cos_pitch < 1e-9:
        return (math.atan2(-north[2], north[1]), pitch, 0.0)
    return (math.atan2(up[1], up[2]), pitch, math.atan2(north[0], east[0]))


def without_fused_yaw(q: Quat) -> Quat:
    """Remove the fused yaw, 2·atan2(z, w). Exactly upside down it has no value, and `q` stays."""
    return multiply(normalize((0.0, 0.0, -q[2], q[3])), q)
