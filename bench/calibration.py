"""What `ahrs calibrate` gains on spoilt sensors, and what it costs on good ones."""

import contextlib
import io
import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from ahrs_ros.offline.cli import main as ahrs
from bench.tables import row, show
from bench.trials import load

HEADER = "time,gx (rad/s),gy,gz,ax (m/s2),ay,az,mx (T),my,mz"
BIAS = 0.4 * np.array([1, -1, 1]) / 3**0.5  # m/s²


def spoilt(trial):
    return replace(trial, accel=1.03 * trial.accel + BIAS, gyro=1.02 * trial.gyro)


def calibrated(trial):
    """Return the settings that the command writes."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as out:
        log, table = Path(folder, "log.csv"), [trial.time, trial.gyro, trial.accel, trial.mag]
        np.savetxt(log, np.column_stack(table), "%.12g", ",", header=HEADER, comments="")
        ahrs(["calibrate", str(log), "-o", f"{folder}/calibrated.yaml", "--json"])
    return json.loads(out.getvalue())["parameters"]


def before_and_after(trial):
    runs = (trial.estimate(settings=settings) for settings in (None, calibrated(trial)))
    return [trial.rmse(run.quaternion)[0] for run in runs]


def main():
    rows = []
    for trial in load("broad"):
        is_slow = "slow_rotation" in trial.name
        errors = before_and_after(spoilt(trial)) if is_slow else [np.nan] * 2
        rows.append(row(trial.name.removeprefix("broad__"), before_and_after(trial) + errors))
    header = ["trial", "clean", "clean, calibrated", "spoilt", "spoilt, calibrated"]
    show("Total RMSE of eskf in degrees, without and with `ahrs calibrate`:", header, rows)
