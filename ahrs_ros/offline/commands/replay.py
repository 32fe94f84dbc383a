"""`ahrs replay`: run an estimator over a log, and write its output."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.settings import Settings
from ahrs_ros.health.faults import FAULTS
from ahrs_ros.health.iron import count_unknown_axes, describe_iron, missing_motion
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
    *(f"{name}_{axis}" for name in ("hard_iron", "hard_iron_sigma") for axis in "xyz"),
    "hard_iron_unknown_axes",
]
OTHER_WORLD = 135.0  # ° of inclination error; a reference with its z axis the other way has 180


@dataclass
class _Tally:
    """What the summary needs of the results, which pass through in chunks."""

    counts: Counter[Flag] = field(default_factory=Counter)
    hard_iron: Floats = field(default_factory=lambda: np.zeros(3))  # T, at the last sample
    hard_iron_std: Floats = field(default_factory=lambda: np.zeros(3))

    def watch(self, results: Iterable[Result], log: Log) -> Iterator[Result]:
        for result in results:
            self.counts.update({flag: int(np.count_nonzero(result.flags & flag)) for flag in Flag})
            self.hard_iron, self.hard_iron_std = result.hard_iron[-1], result.hard_iron_std[-1]
            yield result
        if self.counts[Flag.NO_ESTIMATE] == len(log.recording):
            raise InputError(f"{log.path} has no usable IMU sample: `ahrs check` says why")

    def faults(self) -> list[Alert]:
        """The most frequent comes first. A gap or a new timeline explains its own jump."""
        counts = self.counts.copy()
        counts[Flag.STAMP_JUMP] -= counts[Flag.GAP] + counts[Flag.NEW_TIMELINE]
        return [
            Alert("warning", f"{FAULTS[flag]} (At {count} sample{'s' * (count > 1)}.)")
            for flag, count in counts.most_common()
            if flag in FAULTS and count > 0
        ]


def run(job: Job) -> Outcome:
    args, given = job.args, job.settings()
    log = job.open(args.logs[0], given)
    settings, count = log.settings_for(given), len(log.recording)
    tally = _Tally()
    chunks = run_in_chunks(log.recording, settings, CHUNK, smooth=args.smooth)
    yardstick = job.yardstick(log, given) if log.reference else None
    results = tally.watch(progress(chunks, "Replaying", -(-count // CHUNK)), log)
    if is_csv(args.output):
        write_csv(args.output, COLUMNS, _rows(log, results))
    else:
        write_bag(args.output, output_messages(log, settings, results))
    alerts = tally.faults()

    outcome = Outcome(
        {"samples": count, "estimator": settings.estimator, "output": str(args.output)}
        | {"flags": {str(flag.name).lower(): n for flag, n in tally.counts.items() if n}},
        [f"Replayed {count} samples with {settings.estimator} to {args.output}."],
        lambda: _figures(log, settings, args.smooth, yardstick),
        alerts=alerts,
    )
    if tally.hard_iron_std.any():
        outcome.data["hard_iron"] = {
            "tesla": tally.hard_iron.tolist(),
            "sigma_tesla": tally.hard_iron_std.tolist(),
            "missing_motion": missing_motion(tally.hard_iron_std),
        }
        outcome.blocks.append(describe_iron(tally.hard_iron, tally.hard_iron_std))
    if yardstick:
        errors = rms_degrees(yardstick.errors(given, args.smooth))
        outcome.data["rmse_deg"] = dict(zip(ERRORS, errors.tolist(), strict=True))
        outcome.blocks.append(f"RMSE against {args.reference}, over {len(yardstick.rows)} points:")
        outcome.blocks.append([[f"{name} (°)" for name in ERRORS], [f"{e:.3f}" for e in errors]])
        if errors[ERRORS.index("inclination")] > OTHER_WORLD:
            alerts.insert(0, Alert("error", _upside_down(settings)))
    log.notes += [alert.text for alert in alerts]
    return outcome


def _upside_down(settings: Settings) -> str:
    other = "enu" if settings.pipeline.world_frame == "ned" else "ned"
    return (
        "The reference is upside down, so its errors mean nothing. If its world is "
        f"{other.upper()}, set world_frame: {other}. If its sensor is turned, give --fit mounting."
    )


def _sigma(result: Result) -> Floats:
    return np.asarray(np.sqrt(np.abs(np.diagonal(result.covariance, axis1=1, axis2=2))))


def _unknown_axes(result: Result) -> Ints:
    """A σ of 0 means that nothing is being learned, not that all is known."""
    stddev = result.hard_iron_std
    return np.where(stddev.any(axis=1), count_unknown_axes(stddev), 3)


def _rows(log: Log, results: Iterable[Result]) -> Iterator[tuple[Ints, Floats]]:
    clock = log.clock()
    for index, r in enumerate(results):
        columns: list[Any] = [r.quaternion, r.rpy, r.angular_rate, r.gyro_bias, _sigma(r), r.flags]
        columns += [r.hard_iron, r.hard_iron_std, _unknown_axes(r)]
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
    if result.hard_iron_std.any():
        figure = plots.iron(seconds, result.hard_iron, result.hard_iron_std)
        yield "Hard iron, given plus learned", figure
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
