"""`ahrs replay`: run an estimator over a log, and write its output."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.settings import Settings
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.library.result import Result
from ahrs_ros.library.runner import run as run_recording
from ahrs_ros.library.runner import run_in_chunks
from ahrs_ros.offline.commands.job import Job
from ahrs_ros.offline.console import progress
from ahrs_ros.offline.log import InputError, Log
from ahrs_ros.offline.outcome import Alert, Figures, Outcome
from ahrs_ros.offline.scoring import ERRORS, Yardstick, rms_degrees
from ahrs_ros.offline.streams import output_messages
from ahrs_ros.offline.writers import is_csv, write_bag, write_csv

CHUNK = 16384  # samples in memory at a time
COLUMNS = [
    *("qx", "qy", "qz", "qw", "roll", "pitch", "yaw"),
    *(f"{name}_{axis}" for name in ("rate", "bias", "sigma") for axis in "xyz"),
    "flags",
]


def run(job: Job) -> Outcome:
    args, given = job.args, job.settings()
    log = job.open(args.logs[0], given)
    settings, count = log.settings_for(given), len(log.recording)
    counts: Counter[Flag] = Counter()
    chunks = run_in_chunks(log.recording, settings, CHUNK, smooth=args.smooth)
    yardstick = job.yardstick(log, given) if log.reference else None
    results = _counted(progress(chunks, "Replaying", -(-count // CHUNK)), counts, log)
    if is_csv(args.output):
        write_csv(args.output, COLUMNS, _rows(log, results))
    else:
        write_bag(args.output, output_messages(log, settings, results))
    faults = sorted((flag for flag in FAULTS if counts[flag]), key=lambda flag: -counts[flag])
    alerts = [Alert("warning", f"{FAULTS[flag]} (At {counts[flag]} samples.)") for flag in faults]
    log.notes += [alert.text for alert in alerts]

    outcome = Outcome(
        {"samples": count, "estimator": settings.estimator, "output": str(args.output)}
        | {"flags": {str(flag.name).lower(): n for flag, n in counts.items() if n}},
        [f"Replayed {count} samples with {settings.estimator} to {args.output}."],
        lambda: _figures(log, settings, args.smooth, yardstick),
        alerts=alerts,
    )
    if yardstick:
        errors = rms_degrees(yardstick.errors(given, args.smooth))
        outcome.data["rmse_deg"] = dict(zip(ERRORS, errors.tolist(), strict=True))
        outcome.blocks.append(f"RMSE against {args.reference}, over {len(yardstick.rows)} points:")
        outcome.blocks.append([[f"{name} (°)" for name in ERRORS], [f"{e:.3f}" for e in errors]])
    return outcome


def _counted(results: Iterable[Result], counts: Counter[Flag], log: Log) -> Iterator[Result]:
    for result in results:
        counts.update({flag: int(np.count_nonzero(result.flags & flag)) for flag in Flag})
        yield result
    if counts[Flag.NO_ESTIMATE] == len(log.recording):
        raise InputError(f"{log.path} has no usable IMU sample: `ahrs check` says why")


def _sigma(result: Result) -> Floats:
    return np.asarray(np.sqrt(np.abs(np.diagonal(result.covariance, axis1=1, axis2=2))))


def _rows(log: Log, results: Iterable[Result]) -> Iterator[tuple[Ints, Floats]]:
    clock = log.clock()
    for index, r in enumerate(results):
        columns: list[Any] = [r.quaternion, r.rpy, r.angular_rate, r.gyro_bias, _sigma(r), r.flags]
        yield clock[index * CHUNK : index * CHUNK + len(r)], np.column_stack(columns)


def _figures(log: Log, settings: Settings, smooth: bool, yardstick: Yardstick | None) -> Figures:
    from ahrs_ros.offline.report import plots, sources

    result, seconds = run_recording(log.recording, settings, smooth=smooth), log.seconds()
    sigma, bias = _sigma(result), result.gyro_bias
    tilt = np.hypot(sigma[:, 0], sigma[:, 1]) / 2**0.5
    angle_sigma = np.column_stack([tilt, tilt, sigma[:, 2]])
    labels = ["roll (°)", "pitch (°)", "yaw (°)"]
    reference = _reference_angles(yardstick, result) if yardstick else None
    angles = plots.banded(labels, seconds, result.rpy, result.rpy, angle_sigma, reference=reference)
    is_turned = yardstick and yardstick.fits_heading
    yield "Angles" + ", with the reference turned to our mean heading" * bool(is_turned), angles
    if yardstick:
        errors = yardstick.differences(result.quaternion).as_rotvec()
        labels = [f"about {axis} (°)" for axis in "xyz"]
        band = 0 * errors, sigma[yardstick.rows]
        figure = plots.banded(labels, yardstick.seconds, errors, *band, name="error")
        yield "Error against the reference, about the world's axes", figure
    labels = [f"{axis} (°/s)" for axis in "xyz"]
    yield "Gyro bias", plots.banded(labels, seconds, bias, bias, result.gyro_bias_std)
    yield "Rest and rejected spans", plots.spans(seconds, result.flags)
    if histories := sources.record_sources(log, settings):
        of_pass = ", in the forward pass" * smooth
        yield f"Each source's use{of_pass}", sources.use(histories, seconds[-1])
        if innovations := sources.innovations(histories, seconds[-1]):
            yield f"Each source's innovation, measured minus predicted{of_pass}", innovations


def _reference_angles(yardstick: Yardstick, result: Result) -> tuple[Floats, Floats]:
    """Return its seconds and angles as it is scored: with any fitted offset."""
    scored: Rotation = yardstick.differences(result.quaternion).inv() * yardstick.sample(
        result.quaternion
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of gimbal lock
        return yardstick.log.seconds()[yardstick.rows], scored.as_euler("xyz")
