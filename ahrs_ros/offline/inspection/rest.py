"""Measure the sensors where they lie still. A steady turn is quiet too, so that takes evidence."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.health.finding import Finding, spelled
from ahrs_ros.health.units import LARGEST_BIAS, block_means
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.inspection.trial import Mask, Trial, runs

GYRO_SHAKE, ACCEL_SHAKE = 0.05, 0.4  # rad/s and m/s² within a second
SMALLEST_STEP = 5e-4  # rad/s between two seconds, beyond their noise, that is motion
SLOW_TURN = 0.005  # rad/s; a slower one is not told from none
USUAL_BIAS = 0.035  # rad/s; more than this about the vertical needs a witness
NOTABLE_BIAS = 0.1  # rad/s; more than this delays the start, and ruins a classic estimator
SHORTEST_STEADY = 5  # s of a rate that is named as a possible bias
FOLLOWS = 0.4  # share of the gyro's rate that a witness must show, for a turn
LEVEL_SHARE = 0.35  # of the Earth's field that is level; iron may add any amount
MOVING = 0.1  # m/s
UNUSABLE = Flag.NO_ESTIMATE | Flag.BAD_GYRO | Flag.BAD_ACCEL | Flag.GYRO_STUCK


class Verdict(Enum):
    TURNS = auto()
    OPEN = auto()
    STILL = auto()


@dataclass(frozen=True)
class Stretch:
    windows: slice
    rate: Floats  # rad/s, the mean
    vertical: float  # rad/s about the vertical, beyond `initial_gyro_bias`
    is_proven: bool  # a field or a heading shows that it does not turn

    @property
    def length(self) -> int:
        return int(self.windows.stop - self.windows.start)


class Stillness:
    """`bias` is None without a rest. `doubtful` is then a steady rate that may be the bias."""

    def __init__(self, trial: Trial) -> None:
        self.trial, self.width = trial, int(np.clip(round(1 / trial.period), 5, 10**6))
        self.given = np.array(trial.settings.pipeline.initial_gyro_bias)
        self.gyro = self._windows(trial.result.angular_rate + trial.result.gyro_bias)
        self.accel = self._windows(trial.result.acceleration)
        self.north = _north(trial)
        stretches = [found for run in self._steady_runs() if (found := self._judge(run))]
        self.still = np.zeros(len(self.gyro), bool)
        self.doubtful: Stretch | None = None
        self.bias: Floats | None = None
        if not stretches:
            return
        best = min(stretches, key=lambda stretch: (not stretch.is_proven, abs(stretch.vertical)))
        if not best.is_proven and abs(best.vertical) > USUAL_BIAS:
            self.doubtful = best
            return
        for stretch in stretches:
            is_alike = np.linalg.norm(stretch.rate - best.rate) < SLOW_TURN
            self.still[stretch.windows] = stretch.is_proven or is_alike
        self.bias = np.median(self.gyro[self.still].mean(axis=1), axis=0)

    @property
    def steady_rate(self) -> Floats | None:
        """The best guess at the bias in rad/s, proven or not."""
        return self.doubtful.rate if self.doubtful else self.bias

    def figures(self) -> dict[str, object]:
        if self.bias is None:
            return {"still_s": 0.0}
        gyro, accel, root = self.gyro[self.still], self.accel[self.still], self.trial.period**0.5
        figures = {
            "gyro_bias_rad_s": self.bias,
            "gyro_noise_rad_s_rthz": np.median(gyro.std(axis=1, ddof=1), axis=0) * root,
            "accel_noise_m_s2_rthz": np.median(accel.std(axis=1, ddof=1), axis=0) * root,
            "accel_at_rest_m_s2": accel[0].mean(axis=0),
        }
        rounded = {name: [float(f"{v:.3g}") for v in values] for name, values in figures.items()}
        return {"still_s": round(len(gyro) * self.width * self.trial.period, 1), **rounded}

    def _windows(self, values: Floats) -> Floats:
        count = len(values) // self.width
        return values[: count * self.width].reshape(count, self.width, values.shape[1])

    def _steady_runs(self) -> list[slice]:
        """Return the stretches of two seconds or more, as quiet as the sensors ever get."""
        shake, means = np.linalg.norm(self.gyro.std(axis=1), axis=1), self.gyro.mean(axis=1)
        quiet = (shake < GYRO_SHAKE) & (np.abs(means - self.given) < LARGEST_BIAS).all(axis=1)
        quiet &= np.linalg.norm(self.accel.std(axis=1), axis=1) < ACCEL_SHAKE
        is_out = self.trial.flagged(UNUSABLE) | _is_moving(self.trial)
        quiet &= block_means(is_out[:, None].astype(float), self.width)[:, 0] < 0.5
        if not quiet.any():
            return []
        quiet &= shake <= 1.5 * np.percentile(shake[quiet], 20) + 1e-6
        noise = np.maximum(shake[1:], shake[:-1]) / self.width**0.5
        is_same = np.linalg.norm(np.diff(means, axis=0), axis=1) < 5 * noise + SMALLEST_STEP
        return [slice(run.start, run.stop + 1) for run in runs(quiet[1:] & quiet[:-1] & is_same)]

    def _judge(self, windows: slice) -> Stretch | None:
        rate, accel = self.gyro[windows].mean(axis=(0, 1)), self.accel[windows].reshape(-1, 3)
        gravity = max(float(np.linalg.norm(accel.mean(axis=0))), 1e-9)
        up, unknown = accel.mean(axis=0) / gravity, rate - self.given
        vertical, level = float(unknown @ up), float(np.linalg.norm(np.cross(unknown, up)))
        if self._witness(accel / gravity, level) is Verdict.TURNS:
            return None
        verdict = Verdict.OPEN
        if self.north is not None:
            north = self._windows(self.north)[windows].reshape(-1, self.north.shape[1])
            if np.ptp(north, axis=0).any():  # a sensor that has hung proves nothing
                verdict = self._witness(north, abs(vertical))
        if verdict is Verdict.TURNS:
            return None
        return Stretch(windows, rate, vertical, verdict is Verdict.STILL)

    def _witness(self, vectors: Floats, rate: float) -> Verdict:
        """Judge a gyro's rate by a vector of length 1 that it should turn."""
        if rate < SLOW_TURN:
            return Verdict.OPEN
        width = max(self.width // 5, 1)
        speeds, errors = [], []
        # In pieces, since the vector of a long turn comes round again.
        for part in np.array_split(vectors, max(int(rate * len(vectors) * self.trial.period), 1)):
            means = block_means(part, width)
            times = (np.arange(len(means)) - (len(means) - 1) / 2) * width * self.trial.period
            slope = times @ means / (times @ times)
            misfit = means - means.mean(axis=0) - np.outer(times, slope)
            speeds.append(np.linalg.norm(slope))
            errors.append(np.sqrt(np.sum(misfit**2) / max(len(means) - 2, 1) / (times @ times)))
        speed, error = np.median(speeds), np.median(errors)
        if speed > FOLLOWS * rate + 2 * error:
            return Verdict.TURNS
        return Verdict.STILL if speed + 2 * error < FOLLOWS * rate else Verdict.OPEN


def _north(trial: Trial) -> Floats | None:
    """Return a vector at each sample that moves by about 1 for each rad turned on the level."""
    recording = trial.log.recording
    for track in (recording.heading, recording.compass):
        if track and np.isfinite(track.values).all():
            angles = track.held(len(recording))
            return np.hstack([np.cos(angles), np.sin(angles)])
    if trial.field is None:
        return None
    size = np.median(np.linalg.norm(trial.field, axis=1))
    return np.asarray(trial.field / max(LEVEL_SHARE * size, 1e-30))


def _is_moving(trial: Trial) -> Mask:
    recording = trial.log.recording
    is_moving = np.zeros(len(recording), bool)
    for track, least in ((recording.velocity, MOVING), (recording.gnss_velocity, 5 * MOVING)):
        if track:
            is_moving |= np.linalg.norm(np.nan_to_num(track.held(len(recording))), axis=1) > least
    return is_moving


def findings(trial: Trial, stillness: Stillness) -> list[Finding]:
    steady = stillness.doubtful
    if steady and steady.length >= SHORTEST_STEADY:
        setting = _as_setting(steady.rate)
        message = (
            f"The gyro shows a steady {np.degrees(steady.vertical):.1f} °/s about the vertical, "
            "which may be a turn or its bias: nothing in the log tells which. If the sensor lay "
            f"still at {steady.windows.start * stillness.width * trial.period:.0f} s, set "
            f"{spelled(setting)}. A magnetometer, or a log that starts at rest, would decide."
        )
        return [Finding("steady_rate", message, alternatives=[setting])]
    if stillness.bias is None:
        return []
    size, fix = np.linalg.norm(stillness.bias - stillness.given), _as_setting(stillness.bias)
    if size < NOTABLE_BIAS or not trial.improved_by(fix):
        return []
    message = (
        f"The gyro has a large bias of {np.degrees(size):.1f} °/s. eskf learns it at the first "
        f"rest, but is right from the start if you set {spelled(fix)}."
    )
    return [Finding("gyro_bias", message, fix)]


def _as_setting(bias: Floats) -> dict[str, object]:
    return {"initial_gyro_bias": [round(value, 5) + 0.0 for value in bias.tolist()]}
