"""The Allan deviation of a sensor that lies still, and the `eskf` settings that it implies."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ahrs_ros.core.settings import DECLARATIONS, Settings
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.log import Log

SHORTEST_REST = 60.0  # s
FEWEST_CLUSTERS = 8  # in the longest averaging time
SHORTEST_FITTED = 0.3  # s; below it, the sensor's own low-pass filter bends the curve
POINTS = 50
# Within a second, and between it and the next:
FASTEST_BIAS, GYRO_SHAKE, ACCEL_SHAKE = 0.15, 0.05, 0.4  # rad/s, rad/s, m/s²
OUTLIER = 6.0  # times the usual change


@dataclass(frozen=True)
class Curve:
    """In the sensor's unit u: rad/s or m/s²."""

    taus: Floats  # (T,) s
    deviations: Floats  # (T, 3) u
    noise: float  # u/√Hz: white noise, as the RMS of the axes
    walk: float | None  # u/√s: the bias's random walk, or None if the rest is too short to show it

    def model(self) -> Floats:
        return np.sqrt(self.noise**2 / self.taus + (self.walk or 0.0) ** 2 * self.taus / 3)


@dataclass(frozen=True)
class Allan:
    duration: float  # s of unbroken rest
    gyro: Curve
    accel: Curve

    @property
    def settings(self) -> dict[str, float]:
        found = {"eskf.gyro_noise": self.gyro.noise, "eskf.bias_walk": self.gyro.walk}
        return {
            name: float(f"{np.clip(value, *(DECLARATIONS[name].limits or (0, np.inf))):.2g}")
            for name, value in found.items()
            if value is not None
        }


def allan_deviation(log: Log, settings: Settings) -> Allan | None:
    """Return None unless the sensor lies still for long enough, and its gyro shows noise."""
    common, seconds = log.settings_for(settings).pipeline, log.seconds()
    with np.errstate(all="ignore"):
        gyro = log.recording.gyro * common.gyro_scale
        accel = log.recording.accel * common.accel_scale
        good = (np.abs(gyro) < 1e3).all(axis=1) & (np.abs(accel) < 1e4).all(axis=1)
    seconds, gyro, accel = seconds[good], gyro[good], accel[good]
    if len(seconds) < 2 or seconds[-1] - seconds[0] < SHORTEST_REST:
        return None
    rows = _longest_rest(seconds, gyro, accel)
    duration = float(np.ptp(seconds[rows])) if rows.stop > rows.start else 0.0
    if duration < SHORTEST_REST or not np.all(np.ptp(gyro[rows], axis=0) > 0):
        return None
    period = duration / (rows.stop - rows.start - 1)
    return Allan(duration, _curve(gyro[rows], period), _curve(accel[rows], period))


def _longest_rest(seconds: Floats, gyro: Floats, accel: Floats) -> slice:
    width = max(round(len(seconds) / np.ptp(seconds)), 5)
    count = len(seconds) // width
    if count < FEWEST_CLUSTERS:
        return slice(0, 0)
    spans = np.diff(seconds[: count * width : width], append=seconds[count * width - 1])
    still = spans < 2 * np.median(spans)  # no gap
    for values, most in ((gyro, GYRO_SHAKE), (accel, ACCEL_SHAKE)):
        blocks = values[: count * width].reshape(count, width, 3)
        means, shake = blocks.mean(axis=1), np.linalg.norm(blocks.std(axis=1), axis=1)
        change = np.linalg.norm(np.diff(means, axis=0, prepend=means[:1]), axis=1)
        still &= shake < most
        if not still.any():
            return slice(0, 0)
        # Noise alone moves the mean by about this, and a smooth motion by more than it shakes.
        usual = min(np.median(change[still]), np.median(shake[still])) + 1e-3 * most
        still &= change < OUTLIER * usual
        if values is gyro:
            still &= np.linalg.norm(means, axis=1) < FASTEST_BIAS
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
    start, end = max(edges.tolist(), key=lambda edge: edge[1] - edge[0], default=(0, 0))
    rows = slice(start * width, end * width)
    quarters = [part.mean(axis=0) for part in np.array_split(accel[rows], 4) if len(part)]
    is_tilting = bool(quarters) and np.ptp(quarters, axis=0).max() > ACCEL_SHAKE / 2
    return slice(0, 0) if is_tilting else rows


def _curve(values: Floats, period: float) -> Curve:
    """Compute the overlapping Allan variance, and fit N²/τ + K²τ/3 to the mean of the axes."""
    sums = np.cumsum(np.vstack([np.zeros(3), values - values.mean(axis=0)]), axis=0)
    sizes = np.unique(np.geomspace(1, len(values) / FEWEST_CLUSTERS, POINTS).astype(int))
    variances = np.empty((len(sizes), 3))
    for row, size in enumerate(sizes):
        step = size // 8 + 1  # closer clusters overlap so far that they add nothing
        ends = sums[2 * size :: step] - 2 * sums[size:-size:step] + sums[: -2 * size : step]
        variances[row] = np.mean(ends**2, axis=0) / (2 * size**2)
    taus = sizes * period
    fitted = taus >= SHORTEST_FITTED
    measured = expected = variances[fitted].mean(axis=1) + 1e-30
    terms = np.column_stack([1 / taus[fitted], taus[fitted] / 3])
    for _ in range(3):  # a variance's own σ is its size over the root of its number of clusters
        weights = 1 / (expected * np.sqrt(taus[fitted]))
        powers = nnls(terms * weights[:, None], measured * weights)[0]
        expected = terms @ powers
    white, walk = terms[-1] * powers
    shown = float(np.sqrt(powers[1])) if walk > white else None
    return Curve(taus, np.sqrt(variances), float(np.sqrt(powers[0])), shown)
