"""Run arrays past the monitor that the node uses, and keep what it says."""

from dataclasses import dataclass

import numpy as np
from trips import level, pulse, summed

from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.settings import Settings
from ahrs_ros.health.logbook import Logbook
from ahrs_ros.health.monitor import Monitor
from ahrs_ros.health.problem import Level
from ahrs_ros.library.arguments import as_stamps, as_track
from ahrs_ros.library.recording import Recording
from ahrs_ros.library.runner import feed

SPIN = level(lambda t: 0.9 + summed(t, np.pi / 6 * pulse(t, 3, 27)))  # twice around, in 28 s
SURGES = level(lambda t: 0.9, lambda t: 1.5 + 0.8 * np.sin(np.pi * t / 3))
SOURCES = {
    "mag": "magnetometer",
    "velocity": "velocity",
    "heading": "heading",
    "gnss_velocity": "gnss",
    "gnss_fix": "gnss",
}


@dataclass
class Look:
    time: float
    row: int
    level: Level
    message: str
    note: str
    north: str
    quaternion: np.ndarray


@dataclass
class Watched:
    looks: list[Look]
    log: list[tuple[float, Level, str]]
    pipeline: Pipeline

    def between(self, start, end=np.inf):
        looks = [look for look in self.looks if start <= look.time <= end]
        assert looks
        return looks

    def levels(self, start=0.0, end=np.inf):
        return {look.level for look in self.between(start, end)}

    def says(self, words, start, end=np.inf):
        return all(words in look.message for look in self.between(start, end))

    def times_logged(self, words):
        return sum(words in text for _, _, text in self.log)


def watch(time, gyro, accel, settings=None, period=0.5, **sensors):
    """Look every `period` s. Other sensors are given as to `estimate`."""
    stamps = as_stamps("time", time)
    tracks = {
        name: as_track(name, values, stamps, width=1 if name == "heading" else 3, most_parts=3)
        for name, values in sensors.items()
        if values is not None
    }
    pipeline, monitor, logbook = Pipeline(Settings(settings)), Monitor(), Logbook()
    sources, field = {SOURCES[name] for name in tracks}, tracks.get("mag")
    samples = zip(stamps.tolist(), np.hstack([gyro, accel]).tolist())
    size = max(round(period * len(time) / np.ptp(time)), 1)
    watched, row = Watched([], [], pipeline), -1
    for result in feed(pipeline, Recording(stamps, gyro, accel, **tracks), size):
        for flags, (stamp, readings) in zip(result.flags.tolist(), samples):
            monitor.note(stamp, readings, flags)
        row += len(result)
        now = time[row] - time[0]
        if field:
            monitor.fields.extend(field.values[: np.searchsorted(field.before, row, "right")][-20:])
        monitor.look(pipeline, sources, now)
        problems, judge = monitor.problems(pipeline.settings.pipeline), monitor.judge
        worst = max((problem.level for problem in problems), default=Level.OK)
        message = " ".join(problem.message for problem in problems)
        watched.looks.append(
            Look(now, row, worst, message, judge.note, judge.north, result.quaternion[-1])
        )
        watched.log += [(now, *entry) for entry in logbook.entries(problems, now)]
    return watched
