"""Find what is wrong with a log, and measure its sensors where they lie still."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.rotation import from_rows, to_rpy
from ahrs_ros.core.settings import Settings
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.health.finding import Finding
from ahrs_ros.health.units import observed_turns
from ahrs_ros.library.recording import Floats
from ahrs_ros.library.runner import run_in_chunks
from ahrs_ros.offline.calibration.from_log import MISFIT, FieldCalibration, calibrate_field
from ahrs_ros.offline.log import Log
from ahrs_ros.offline.readers.opening import unit_findings

AXIS_MAPS = [
    np.eye(3)[list(order)] * np.array(signs)[:, None]
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1, -1), repeat=3)
]  # the first is the identity
MOST_SAMPLES = 60_000  # for the search among those


@dataclass
class Inspection:
    findings: list[Finding] = field(default_factory=list)
    figures: dict[str, object] = field(default_factory=dict)
    calibration: FieldCalibration | None = None

    @property
    def usable(self) -> bool:
        return not any(finding.fatal for finding in self.findings)


def inspect(log: Log, settings: Settings) -> Inspection:
    found = Inspection(unit_findings(log, settings))
    for finding in found.findings:  # so that one wrong unit does not set off every other check
        log.unit_settings |= finding.fix
    common, seconds = log.settings_for(settings).pipeline, log.seconds()
    found.figures = _rates(log, seconds)
    found.findings += [*_timing(log, seconds), *_faults(log, settings)]
    is_unsettled = any(f.code.startswith("gyro_unit") and not f.fix for f in found.findings)
    if not found.usable or is_unsettled:
        return found
    with np.errstate(all="ignore"):
        gyro, accel = (
            log.recording.gyro * common.gyro_scale,
            log.recording.accel * common.accel_scale,
        )
        found.figures |= _still_figures(seconds, gyro, accel)
        found.findings += [
            *_saturation("gyro", gyro, 1.5),
            *_saturation("accelerometer", accel, 15),
        ]
        axes = list(_gyro_axes(seconds, gyro, accel)) or list(_mag_axes(log, settings, gyro, accel))
    found.findings += axes
    if common.use_mag and not axes:
        found.calibration = calibrate_field(log, settings)
        found.findings += _field(found.calibration)
    return found


def _rates(log: Log, seconds: Floats) -> dict[str, object]:
    duration = max(float(seconds[-1]), 1e-9)
    figures: dict[str, object] = {"samples": len(seconds), "duration_s": round(duration, 3)}
    figures["imu_rate_hz"] = round((len(seconds) - 1) / duration, 2)
    for role in ("mag", "velocity", "heading"):
        if track := getattr(log.recording, role):
            figures[f"{role}_rate_hz"] = round(len(track.stamps) / duration, 2)
    return figures


def _timing(log: Log, seconds: Floats) -> Iterator[Finding]:
    steps = np.diff(seconds)
    if not steps.any():
        yield Finding("no_time", "Time never advances: stamp the samples, or set constant_dt.")
        return
    period, mean = float(np.median(steps[steps > 0])), float(np.mean(steps))
    if period > 0.04:
        yield Finding(
            "low_rate",
            f"The IMU runs at only {1 / period:.3g} Hz, so quick turns are integrated poorly: "
            "raise the driver's rate to 50 Hz or more.",
        )
    if np.any(gaps := steps > 5 * max(period, mean)):
        yield Finding(
            "gaps",
            f"Gaps in the IMU data: {gaps.sum()}, the longest of {steps.max():.3g} s at "
            f"{seconds[np.argmax(steps)]:.1f} s. Those under bridge_gap are integrated; check the "
            "link and the recorder's load.",
        )
    if np.mean(np.abs(steps / mean - 1) > 0.5) > 0.2:
        yield Finding(
            "uneven_stamps",
            "The stamps come in bursts, as when a driver stamps on arrival. If the sensor's own "
            f"rate is steady, set constant_dt: {mean:.4g}.",
            {"constant_dt": float(f"{mean:.4g}")},
        )
    if log.recording.mag is None:
        yield Finding(
            "no_mag", "There is no magnetic field, so heading will drift: set use_mag: false."
        )


def _faults(log: Log, settings: Settings) -> Iterator[Finding]:
    """Count what the pipeline itself flags."""
    settings = log.settings_for(settings.updated({"estimator": "gyro"}))
    flags = np.concatenate([part.flags for part in run_in_chunks(log.recording, settings, 65536)])
    if np.all(flags & Flag.NO_ESTIMATE):
        message = "No sample has both a usable gyro and a usable acceleration."
        yield Finding("no_samples", message, fatal=True)
    for flag, text in FAULTS.items():
        if (count := np.count_nonzero(flags & flag)) and flag != Flag.STAMP_JUMP:
            yield Finding(str(flag.name).lower(), f"{text} (At {count} of {len(flags)} samples.)")
    wild = np.count_nonzero(flags & Flag.STAMP_JUMP) - np.count_nonzero(
        flags & (Flag.GAP | Flag.NEW_TIMELINE)
    )
    if wild > 0:
        yield Finding("stamp_jump", f"{FAULTS[Flag.STAMP_JUMP]} (At {wild} samples.)")


def _still_figures(seconds: Floats, gyro: Floats, accel: Floats) -> dict[str, object]:
    """Measure over the seconds in which both sensors are as quiet as they ever get."""
    rate = (len(seconds) - 1) / max(float(seconds[-1]), 1e-9)
    width = int(np.clip(round(rate), 5, 10**6))
    count = len(seconds) // width
    gyros, accels = (values[: count * width].reshape(count, width, 3) for values in (gyro, accel))
    shake, turn = (
        np.linalg.norm(gyros.std(axis=1), axis=1),
        np.linalg.norm(gyros.mean(axis=1), axis=1),
    )
    still = (shake < 0.05) & (turn < 0.1) & (np.linalg.norm(accels.std(axis=1), axis=1) < 0.4)
    if still.any():
        still &= shake <= 1.5 * np.percentile(shake[still], 20)
    if not still.any():
        return {"still_s": 0.0}
    figures = {
        "gyro_bias_rad_s": np.median(gyros[still].mean(axis=1), axis=0),
        "gyro_noise_rad_s_rthz": np.median(gyros[still].std(axis=1, ddof=1), axis=0) / rate**0.5,
        "accel_noise_m_s2_rthz": np.median(accels[still].std(axis=1, ddof=1), axis=0) / rate**0.5,
        "accel_at_rest_m_s2": accels[still][0].mean(axis=0),
    }
    rounded = {name: [float(f"{v:.3g}") for v in values] for name, values in figures.items()}
    return {"still_s": round(float(still.sum() * width / rate), 1), **rounded}


def _saturation(sensor: str, values: Floats, least_range: float) -> Iterator[Finding]:
    sizes = np.where(np.abs(values) < 1e3, np.abs(values), 0.0)
    peak = float(sizes.max())
    clipped = sizes >= peak * (1 - 1e-6)
    if peak > least_range and np.any(clipped[2:] & clipped[1:-1] & clipped[:-2]):
        advice = f", and set eskf.gyro_range: {peak:.4g} until then" if sensor == "gyro" else ""
        yield Finding(
            f"{sensor}_saturation",
            f"The {sensor} saturates at {peak:.4g} in {clipped.any(axis=1).sum()} samples: raise "
            f"its range in the driver{advice}.",
        )


def _best_map(misfits: list[float]) -> Floats | None:
    """Return the axis map that explains the turning, if it clearly beats leaving the axes alone."""
    best = next(i for i, misfit in enumerate(misfits) if misfit <= 1.1 * min(misfits))
    return AXIS_MAPS[best] if misfits[best] < min(0.5 * misfits[0], 0.7) else None


def _misfit(seconds: Floats, gyro: Floats, directions: Floats) -> float:
    """Return the share of a direction's turning that the gyro leaves unexplained."""
    rows = slice(MOST_SAMPLES)
    seen, predicted = observed_turns(seconds[rows], gyro[rows], directions[rows])
    power = float(np.sum(seen**2))
    return float(np.sum((seen - predicted) ** 2)) / power if power > 0.02 else 1.0


def _spelled(axis_map: Floats) -> str:
    return ", ".join(
        "-"[: int(row.sum() < 0)] + "xyz"[int(np.argmax(np.abs(row)))] for row in axis_map
    )


def _gyro_axes(seconds: Floats, gyro: Floats, accel: Floats) -> Iterator[Finding]:
    axis_map = _best_map([_misfit(seconds, gyro @ option.T, accel) for option in AXIS_MAPS])
    if axis_map is not None:
        is_negated = np.array_equal(axis_map, -np.eye(3))
        yield Finding(
            "gyro_axes",
            "The gyro's axes disagree with the accelerometer's. They agree if the gyro's x, y, z "
            f"are read as {_spelled(axis_map)}: "
            + ("set gyro_scale to its negative." if is_negated else "mend that in the driver."),
        )


def _centred(fields: Floats) -> Floats:
    """Remove the centre of the sphere that the samples lie on, if they cover enough of it."""
    good = fields[(np.abs(fields) < 1e12).all(axis=1)]
    if len(good) < 10:
        return fields
    mean = good.mean(axis=0)
    spread = np.linalg.svd(good - mean, compute_uv=False)
    if spread[2] <= 0.3 * spread[0]:
        return fields
    squares = np.sum((good - mean) ** 2, axis=1)
    centre = np.linalg.lstsq(2 * (good - mean), squares - squares.mean(), rcond=None)[0]
    return np.asarray(fields - mean - centre)


def _mag_axes(log: Log, settings: Settings, gyro: Floats, accel: Floats) -> Iterator[Finding]:
    common, track = log.settings_for(settings).pipeline, log.recording.mag
    if track is None or not common.use_mag or any(common.mag_mounting_rpy):
        return
    fields = _centred(track.held(min(len(gyro), MOST_SAMPLES)) * common.mag_scale)
    seconds = log.seconds()
    axis_map = _best_map([_misfit(seconds, gyro, fields @ option.T) for option in AXIS_MAPS])
    if axis_map is None:
        return
    # A field and its opposite turn alike. North of the magnetic equator, it points down.
    if np.nanmedian(np.sum(fields @ axis_map.T * accel[: len(fields)], axis=1)) > 0:
        axis_map = -axis_map
    signs = axis_map.sum(axis=0) if np.all(np.diag(axis_map)) else [np.linalg.det(axis_map)] * 3
    rpy = to_rpy(from_rows(*(tuple(row) for row in (axis_map * signs).tolist())))
    fix: dict[str, object] = {
        "mag_scale": (np.round(signs) * common.mag_scale).tolist(),
        "mag_mounting_rpy": [round(angle, 6) + 0.0 for angle in rpy],
    }
    yield Finding(
        "mag_axes",
        "The magnetometer's axes disagree with the gyro's. They agree if its x, y, z are read as "
        f"{_spelled(axis_map)} (south of the magnetic equator, the opposite): set "
        + " and ".join(f"{name}: {value}" for name, value in fix.items())
        + ".",
        fix,
    )


def _field(calibration: FieldCalibration | None) -> Iterator[Finding]:
    if calibration is None:
        return
    fit = calibration.fit
    if not fit.explains_field:
        yield Finding("mag_misfit", f"{MISFIT} Mend that, or set use_mag: false.")
        return
    before, after = np.percentile([fit.errors_before[fit.used], fit.errors_after[fit.used]], 70, 1)
    if before > max(1.7 * after, 0.04):
        yield Finding(
            "mag_uncalibrated",
            f"The magnetometer is not calibrated: the field is off by {before:.0%}, and would be "
            f"by {after:.0%}. Run `ahrs calibrate` to set mag_bias_x, _y, _z and mag_soft_iron.",
        )
    if (share := float(np.mean(fit.errors_after > 0.15))) > 0.03:
        yield Finding(
            "mag_disturbed",
            f"The field is disturbed {share:.0%} of the time, by over 15% of its strength. eskf "
            "rides that out: raise eskf.mag_rejection, move the sensor away from steel and "
            "motors, or set use_mag: false.",
        )
