"""Checks of units and gravity, for the node's diagnostics and for `ahrs check`."""

import math

import numpy as np

from ahrs_ros.core.settings import PipelineSettings
from ahrs_ros.health.finding import Finding
from ahrs_ros.library.recording import Floats

DEGREE = math.pi / 180
FASTEST_PLAUSIBLE_RATE = 40.0  # rad/s; common gyros end at 35
LARGEST_BIAS = 0.4  # rad/s on one axis, as of the cheapest gyros
FASTEST_LEVEL_TURN = 8.0  # rad/s
DOUBTFUL_TILT_RATE = 0.2  # rad/s, while gravity hardly moves
GYRO_RAIL, ACCEL_RAIL = 2.0, 15.0  # rad/s and m/s²; no sensor's range ends below these
EARTH_FIELD = 5e-5  # T; 25 to 65 µT over the globe
FIELD_UNITS = {"tesla": 1.0, "millitesla": 1e-3, "gauss": 1e-4, "µT": 1e-6, "mG": 1e-7, "nT": 1e-9}


def check_units(
    time: Floats, gyro: Floats, accel: Floats, mag: Floats, settings: PipelineSettings
) -> list[Finding]:
    """Check samples as the driver sent them. `time` is in seconds.

    `mag` may have other rows. With one per IMU sample, it also tells on the gyro in level turns.
    """
    gyro = _off_the_rails(gyro, GYRO_RAIL / abs(settings.gyro_scale))
    accel = _off_the_rails(accel, ACCEL_RAIL / abs(settings.accel_scale))
    witnesses = {"accelerometer": accel} | ({"field": mag} if len(mag) == len(gyro) else {})
    findings = (
        check_gravity(time, accel, settings),
        check_gyro_unit(time, gyro, witnesses, settings),
        check_field_unit(mag, settings) if settings.use_mag else None,
    )
    return [finding for finding in findings if finding]


def _off_the_rails(vectors: Floats, rail: float) -> Floats:
    """Blank the rows in which one axis stays at a large value while the other two change.

    That axis is stuck or clipped, and would pass for a wrong unit.
    """
    is_flat = (vectors == np.roll(vectors, 1, axis=0)) & (vectors == np.roll(vectors, 8, axis=0))
    is_railed = (is_flat & (np.abs(vectors) > rail)).any(axis=1) & (is_flat.sum(axis=1) == 1)
    return np.where(is_railed[:, None], np.nan, vectors) if np.mean(is_railed) > 0.04 else vectors


def strengths(vectors: Floats) -> Floats:
    """Return the length of each row that is finite and not absurd."""
    return np.asarray(np.linalg.norm(vectors[(np.abs(vectors) < 1e9).all(axis=1)], axis=1))


def check_gravity(time: Floats, accel: Floats, settings: PipelineSettings) -> Finding | None:
    sizes = strengths(accel) * abs(settings.accel_scale)
    if len(sizes) == 0 or settings.two_axis_accel:
        return None
    low, size = np.percentile(sizes, [20, 50])
    if size == 0:
        message = "The acceleration is zero: check the IMU's driver and wiring."
        return Finding("accel_zero", message, fatal=True)
    # Gravity in g stays near 1, or averages to it over a second. Motion alone does neither.
    width = int(np.clip(0.5 + 1 / max(_period(time), 1e-4), 1, len(accel)))
    means = strengths(block_means(accel, width)) * abs(settings.accel_scale)
    is_steady = low > 0.75 * size or (len(means) > 2 and np.percentile(means, 20) > 0.6 * size)
    for unit, factor in (("g", settings.gravity), ("mg", settings.gravity / 1000)):
        if 0.85 < size * factor / settings.gravity < 1.6 and is_steady:
            scale = settings.accel_scale * factor
            message = f"The acceleration is about {size:.3g}, so it is in {unit}, not m/s²"
            return Finding(
                "accel_unit", f"{message}: set accel_scale: {scale:g}.", {"accel_scale": scale}
            )
    if size < 0.4 * settings.gravity:
        return Finding(
            "no_gravity",
            f"The acceleration is only {size:.2g} m/s², so the IMU seems to remove gravity and "
            "tilt cannot be found: set its driver to publish the raw acceleration.",
            fatal=True,
        )
    if size > 5 * settings.gravity:
        return Finding(
            "accel_unit",
            f"The acceleration is about {size:.3g}, so it is not in m/s²: set accel_scale from "
            f"the data sheet, to about {settings.accel_scale * settings.gravity / size:.2g}.",
        )
    return None


def gyro_gain(time: Floats, gyro: Floats, directions: Floats) -> tuple[float, float, float]:
    """Compare how a world-fixed vector turns in the sensor frame with what the gyro predicts.

    Return the factor that the gyro needs, how many standard errors that is away from 0, and the
    share of the turning that it explains.
    """
    seen, predicted = observed_turns(time, gyro, directions)
    power = float(np.sum(predicted**2))
    if len(seen) < 8 or power == 0:
        return 1.0, 0.0, 0.0
    gain = float(np.sum(seen * predicted)) / power
    explained, rest = gain * gain * power, float(np.sum((seen - gain * predicted) ** 2))
    spread = math.sqrt(rest / (2 * len(seen)) / power)
    return gain, abs(gain) / max(spread, 1e-12), explained / max(explained + rest, 1e-30)


def observed_turns(time: Floats, gyro: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """Return the change of a direction between 0.2 s means, as seen and as the gyro predicts it."""
    good = (np.abs(np.hstack([gyro, directions])) < 1e9).all(axis=1) & directions.any(axis=1)
    time, gyro, directions = time[good], gyro[good], directions[good]
    steps = np.diff(time, prepend=time[:1])
    period = _period(time)
    width = max(round(0.2 / period), 1) if period > 0 else len(time) + 1
    if len(time) < 2 * width:
        return np.empty((0, 3)), np.empty((0, 3))
    units = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    steps = np.where((steps > 0) & (steps < 0.25), steps, 0.0)
    path = np.cumsum(np.cross(units, gyro - np.median(gyro, axis=0)) * steps[:, None], axis=0)
    return np.diff(block_means(units, width), axis=0), np.diff(block_means(path, width), axis=0)


def _period(time: Floats) -> float:
    return float(np.mean(np.clip(np.diff(time), 0, 0.25))) if len(time) > 1 else 0.0


def block_means(vectors: Floats, width: int) -> Floats:
    """Return the mean of each `width` rows, without those left over."""
    count = len(vectors) // width
    return np.asarray(vectors[: count * width].reshape(count, width, vectors.shape[1]).mean(axis=1))


def check_gyro_unit(
    time: Floats, gyro: Floats, witnesses: dict[str, Floats], settings: PipelineSettings
) -> Finding | None:
    gyro = gyro * settings.gyro_scale
    sizes = strengths(gyro)
    if len(sizes) == 0:
        return None
    fast, scale = float(np.percentile(sizes, 95)), settings.gyro_scale * DEGREE
    advice = f"set gyro_scale: {scale:.7g}."
    reasons = [f"reads {fast:.3g}, too fast for rad/s"] * (fast > FASTEST_PLAUSIBLE_RATE)
    for name, directions in witnesses.items():
        gain, certainty, explained = gyro_gain(time, gyro, directions)
        if explained > 0.5 and abs(gain) < 0.2 * DEGREE:  # mrad/s, or a chip's raw counts
            return Finding(
                "gyro_unit",
                f"The gyro shows {1 / abs(gain):.0f} times the turning that the {name} does, so it "
                "is in neither rad/s nor °/s: set gyro_scale from the data sheet, to about "
                f"{settings.gyro_scale * abs(gain):.1g}.",
            )
        if certainty > 5 and 0.3 * DEGREE < gain < 3 * DEGREE and fast > 3:
            reasons.append(f"shows {1 / gain:.0f} times the turning that the {name} does")
    if not reasons:
        return _check_doubtful_gyro(gyro, witnesses["accelerometer"], advice)
    message = f"The gyro {reasons[0]}, so it is in °/s: {advice}"
    return Finding("gyro_unit", message, {"gyro_scale": scale})


def _check_doubtful_gyro(gyro: Floats, accel: Floats, advice: str) -> Finding | None:
    """Catch °/s on a vehicle that hardly tilts: its gyro still claims that it does."""
    good = (np.abs(np.hstack([gyro, accel])) < 1e9).all(axis=1) & accel.any(axis=1)
    if good.sum() < 20:
        return None
    up = accel[good] / np.linalg.norm(accel[good], axis=1, keepdims=True)
    wander, widest = np.percentile(np.linalg.norm(up - np.median(up, axis=0), axis=1), [50, 95])
    rates = np.cross(up, gyro[good])
    tilting = float(np.median(np.linalg.norm(rates, axis=1)))
    # A car's accelerations move gravity too much for that, but no car spins so fast.
    spins = np.percentile(strengths(gyro), 95) > FASTEST_LEVEL_TURN and widest < 0.5
    if tilting < DOUBTFUL_TILT_RATE or (tilting < 40 * wander and not spins):
        return None
    # A large bias does the same. In °/s, though, the motion or the noise is too large as well.
    # They are judged apart, since a multirotor does tilt while its thrust stays on one axis.
    motion = np.cross(up, gyro[good] - np.median(gyro[good], axis=0))
    is_calm = np.median(np.linalg.norm(motion, axis=1)) < DOUBTFUL_TILT_RATE
    noise = float(np.median(np.linalg.norm(np.diff(rates[::2], 2, axis=0), axis=1))) / 6**0.5
    if tilting < 2**0.5 * LARGEST_BIAS and is_calm and noise < 0.01 + 5 * wander:
        return None
    return Finding(
        "gyro_unit_doubt",
        f"The gyro shows a tilt rate of {tilting:.2g} rad/s while gravity stays within "
        f"{math.degrees(wander):.1g}°, so it is probably in °/s. If so, {advice}",
    )


def check_field_unit(mag: Floats, settings: PipelineSettings) -> Finding | None:
    sizes = strengths(np.nan_to_num(mag, nan=0.0) * settings.mag_scale)
    if not sizes.any():
        return None
    size = float(np.median(sizes[sizes > 0]))
    hard_iron = math.hypot(settings.mag_bias_x, settings.mag_bias_y, settings.mag_bias_z)
    if hard_iron > 100 * size:
        return Finding(
            "mag_bias_unit",
            f"The hard iron of {hard_iron:.3g} swamps a field of {size:.3g}: give mag_bias_x, _y "
            "and _z in the field's unit, after mag_scale.",
        )
    # A hard iron in the driver's own unit shows that the user works in that unit.
    if EARTH_FIELD / 20 < size < EARTH_FIELD * 20 or hard_iron > size / 500:
        return None
    unit = min(FIELD_UNITS, key=lambda name: abs(math.log(size * FIELD_UNITS[name] / EARTH_FIELD)))
    scale = [part * FIELD_UNITS[unit] for part in settings.mag_scale]
    message = f"The field is about {size:.3g}, so it is not in tesla"
    if unit == "tesla":
        return Finding("mag_unit", f"{message}. Heading needs only its direction.")
    return Finding(
        "mag_unit",
        f"{message}, but probably in {unit}. Heading needs only its direction; for tesla, set "
        f"mag_scale: [{', '.join(f'{part:.1e}' for part in scale)}].",
        {"mag_scale": scale},
    )
