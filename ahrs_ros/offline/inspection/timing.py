"""Rates, gaps and stamps: tell bursts from duplicates, lost messages and repeated readings."""

from collections.abc import Iterator

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.health.finding import Finding
from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.inspection.trial import Mask, Trial
from ahrs_ros.offline.log import Log

SLOWEST_PERIOD = 0.0405  # s; 25 Hz is just fast enough
SHORTEST_GAP = 0.02  # s
LONGEST_SILENCE = 2.0  # s between two bursts
FEWEST_CASES = 20  # from which a pattern is believed
RAISE_RATE = "so quick turns are integrated poorly: raise the driver's rate to 50 Hz or more."


def rates(log: Log) -> dict[str, object]:
    seconds = log.seconds()
    duration = max(float(seconds[-1]), 1e-9)
    figures: dict[str, object] = {"samples": len(seconds), "duration_s": round(duration, 3)}
    figures["imu_rate_hz"] = round((len(seconds) - 1) / duration, 2)
    for role in ("mag", "velocity", "heading", "gnss_velocity", "gnss_fix"):
        if track := getattr(log.recording, role):
            figures[f"{role}_rate_hz"] = round(len(track.stamps) / duration, 2)
    return figures


def findings(trial: Trial) -> list[Finding]:
    if not trial.seconds.any():
        message = "Time never advances: stamp the samples, or set constant_dt."
        return [] if trial.settings.pipeline.constant_dt else [Finding("no_time", message)]
    is_copy = _copies(trial)
    seconds, gyro = trial.seconds[~is_copy], trial.log.recording.gyro[~is_copy]
    steps = np.diff(seconds)
    is_gap = _gaps(steps)
    period = float(np.mean(steps[~is_gap]))
    found = list(_slow_gyro(trial.log.gyro_period or _held_period(seconds, gyro), period))
    if is_gap.any():
        longest = np.argmax(steps * is_gap)
        message = (
            f"Gaps in the IMU data: {is_gap.sum()}, the longest of {steps[longest]:.3g} s at "
            f"{seconds[longest]:.1f} s. Those under bridge_gap are integrated; check the "
            "link and the recorder's load."
        )
        found.append(Finding("gaps", message))
    lost = _lost_share(steps[~is_gap], np.diff(gyro, axis=0)[~is_gap])
    is_uneven = not lost and bool(np.mean(np.abs(steps / period - 1) > 0.5) > 0.2)
    if lost:
        message = (
            f"About {lost:.0%} of the IMU's messages are lost. The other stamps are right, so "
            "leave constant_dt at 0, and check the link, the QoS depth and the recorder's load."
        )
        found.append(Finding("lost_messages", message))
    elif is_uneven and not trial.settings.pipeline.constant_dt:
        found.append(_uneven(trial, period * len(seconds) / len(is_copy)))
    return found + list(_repeated(trial, is_copy, is_uneven))


def _copies(trial: Trial) -> Mask:
    """Mark the messages that repeat the values of the one before, at almost the same time."""
    recording = trial.log.recording
    same = ~np.diff(recording.gyro, axis=0).any(axis=1)
    same &= ~np.diff(recording.accel, axis=0).any(axis=1)
    is_close = np.diff(trial.seconds) < 0.1 * trial.period
    if np.sum(same & ~is_close) > 0.5 * np.sum(~is_close):  # a simulator at rest repeats anyway
        same &= trial.flagged(Flag.STAMP_REPEATED)[1:]
    return np.concatenate([[False], same & is_close])


def _gaps(steps: Floats) -> Mask:
    """Mark the steps that are far longer than the period, and than the silence between bursts."""
    mean = float(np.mean(np.minimum(steps, LONGEST_SILENCE)))
    longest = max(5 * mean, SHORTEST_GAP)
    silences = steps[steps > 2 * mean]
    if len(silences) > 2 and np.mean(steps < 0.5 * mean) > 0.5:
        longest = max(longest, 2.5 * float(np.median(silences)))
    is_gap = (steps > longest) & (steps > steps.min())
    period = float(np.mean(steps[~is_gap]))
    for row in np.flatnonzero(is_gap):  # after a mere stall, the samples that were held up follow
        following = steps[row + 1 : row + 2 + int(steps[row] / max(period, 1e-6))]
        is_gap[row] = np.cumsum(period - following).max(initial=0.0) < 0.5 * (steps[row] - period)
    return np.asarray(is_gap)


def _slow_gyro(held: float, period: float) -> Iterator[Finding]:
    if held > SLOWEST_PERIOD:
        yield Finding(
            "low_rate",
            f"The gyro gives a new reading at only {1 / held:.2g} Hz, which is repeated in samples "
            f"at {1 / period:.3g} Hz, {RAISE_RATE}",
        )
    elif period > SLOWEST_PERIOD:
        yield Finding("low_rate", f"The IMU runs at only {1 / period:.3g} Hz, {RAISE_RATE}")


def _held_period(seconds: Floats, gyro: Floats) -> float:
    """Return the seconds between the readings of a gyro that its driver repeats, or else 0.

    A coarse gyro repeats itself too, but its axes then change one by one, and at random.
    """
    changes = np.diff(gyro, axis=0) != 0
    news = np.flatnonzero(changes.any(axis=1))
    lengths, is_whole = np.diff(news), changes[news[1:]].all(axis=1)
    if is_whole.sum() < FEWEST_CASES or np.mean(lengths[is_whole] == 1) > 0.1:
        return 0.0
    durations = np.diff(seconds[news + 1])[is_whole]
    usual = float(np.median(durations))
    is_usual = np.abs(durations - usual) < 0.6 * usual
    return float(np.mean(durations[is_usual])) if np.mean(is_usual) > 0.7 else 0.0


def _lost_share(steps: Floats, changes: Floats) -> float:
    """Lost messages leave steps of whole periods, across which the rate changes by more."""
    period = float(np.percentile(steps, 10))
    if period == 0:
        return 0.0
    counts = np.round(steps / period)
    is_long = counts > 1
    if is_long.sum() < FEWEST_CASES or np.mean(np.abs(steps / period - counts) < 0.25) < 0.9:
        return 0.0
    sizes = np.nan_to_num(np.linalg.norm(changes, axis=1))
    leap, usual = (np.percentile(sizes[rows], 75) for rows in (is_long, ~is_long))
    share = 1 - len(counts) / float(counts.sum())
    # A coarse clock makes steps of one and two periods too, but none of three.
    is_random = np.sum(counts == 2) > np.sum(counts == 3) >= FEWEST_CASES
    return share if (leap > 1.4 * usual or is_random) and share >= 0.01 else 0.0


def _uneven(trial: Trial, period: float) -> Finding:
    message = "The stamps are uneven or in bursts, as when a driver stamps on arrival. "
    fix: dict[str, object] = {"constant_dt": float(f"{period:.5g}")}
    if trial.improved_by(fix):
        message += f"The log fits better with a fixed step: set constant_dt: {period:.5g}."
        return Finding("uneven_stamps", message, fix)
    message += "The filter copes with that, and constant_dt fits no better: leave it at 0."
    return Finding("uneven_stamps", message)


def _repeated(trial: Trial, is_copy: Mask, is_uneven: bool) -> Iterator[Finding]:
    if copies := int(is_copy.sum()):
        yield Finding(
            "duplicates",
            f"{copies} of {len(is_copy)} IMU messages repeat the one before. That does no harm, so "
            "leave constant_dt at 0. Look for a second publisher, or a driver that polls too fast.",
        )
    held = int(np.sum(trial.flagged(Flag.STAMP_REPEATED) & ~is_copy))
    if held > 0.2 * len(is_copy) * is_uneven:  # it takes a few bursts to find their clock
        yield Finding(
            "stamp_repeated",
            f"{held} of {len(is_copy)} IMU samples have new values but the stamp of the one "
            "before, so the estimate was held: stamp each sample in the driver.",
        )
