"""How fast bags are read, and how replay scales from one hour to ten."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from rosbags.highlevel import AnyReader

from ahrs_ros.messages import cdr
from ahrs_ros.offline.log import LogOptions
from ahrs_ros.offline.readers.bags.bag import read_bag
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, START, Scenario, simulate
from ahrs_ros.offline.streams import input_messages
from ahrs_ros.offline.writers import write_bag
from bench.tables import show

RATE, LAP = 200, 120  # Hz; s after which the survey repeats


def write_hours(path, hours):
    """Repeat one lap of the survey under running stamps, with a field at every sample."""
    survey = SCENARIOS["auv_survey"]
    messages = input_messages(
        simulate(Scenario(survey.path, 2 * LAP, survey.sensors), RATE).as_log()
    )
    lap = [m for m in messages if m[0] >= START + LAP * 10**9 and m[1].startswith("/imu")]
    laps = (
        (stamp, topic, cdr.LITTLE_ENDIAN + cdr.encode(stamp, "", ())[4:12] + data[12:])
        for number in range(round(hours * 3600 / LAP))
        for recorded, topic, data in lap
        for stamp in [recorded + number * LAP * 10**9]
    )
    write_bag(path, laps)
    return path


def deserialise_plainly(path):
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)


def seconds_for(work, *arguments):
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def replay(path):
    """Return the seconds and the peak gigabytes of `ahrs replay` to CSV."""
    start, output = time.perf_counter(), path.with_suffix(".csv")
    process = subprocess.Popen(
        [sys.executable, "-m", "ahrs_ros", "replay", path, "-o", output], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("ahrs replay failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def main():
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        for name in ("bag.mcap", "bag.db3"):
            path = write_hours(Path(folder, name), 0.2)
            plain = min(seconds_for(deserialise_plainly, path) for _ in range(3))
            ours = min(seconds_for(read_bag, path, LogOptions()) for _ in range(3))
            rows.append([path.suffix, f"{plain:.2f}", f"{ours:.2f}", f"{plain / ours:.1f}"])
        show(
            "Reading 12 minutes at 200 Hz:",
            ["", "rosbags loop (s)", "ours (s)", "times as fast"],
            rows,
        )
        runs = {hours: replay(write_hours(Path(folder, f"{hours}h"), hours)) for hours in (1, 10)}
    rows = [
        [hours, f"{s:.0f}", f"{s / runs[1][0]:.1f}", f"{size:.2f}"]
        for hours, (s, size) in runs.items()
    ]
    show("`ahrs replay` to CSV at 200 Hz:", ["hours", "seconds", "ratio", "peak GB"], rows)
