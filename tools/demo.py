"""Play a simulated motion or a recording to the node over DDS, and plot what it answers."""

import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from ahrs_ros.core.settings import Settings
from ahrs_ros.messages import cdr
from ahrs_ros.offline.log import InputError, LogOptions
from ahrs_ros.offline.readers.opening import open_log
from ahrs_ros.offline.report import plots
from ahrs_ros.offline.scoring import error_angles, make_yardstick, rms_degrees
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, simulate
from tools.harness import Client, NodeProcess, play

PLOT = Path("out/demo.png")


def load(path):
    if path is None:
        return simulate(SCENARIOS["tumbling"]).as_log()
    for truth in ("/truth", "truth"):
        with suppress(InputError):
            return open_log(path, LogOptions(reference=truth), Settings())
    return open_log(path, LogOptions(), Settings())


def plot(yardstick, quaternions, errors, against):
    figure, axes = plots.panels("roll (°)", "pitch (°)", "yaw (°)", "error (°)")
    for name, rotations, style in (
        (against, yardstick.reference, {"color": "0.75", "linewidth": 3}),
        ("ahrs_node", yardstick.sample(quaternions), {"linewidth": 0.9}),
    ):
        for axis, angles in zip(axes, rotations.as_euler("xyz", degrees=True).T, strict=False):
            axis.plot(yardstick.seconds, angles, label=name, **style)
    for name, column in (("total", 0), ("inclination", 2))[not yardstick.has_heading :]:
        axes[3].plot(yardstick.seconds, np.degrees(errors[:, column]), label=name, linewidth=0.9)
    axes[0].legend(loc="upper right", ncol=2)
    axes[3].legend(loc="upper right", ncol=2)
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT, dpi=110)


def main():
    log = load(Path(sys.argv[1]) if sys.argv[1:] else None)
    print(*log.notes, sep="\n", end="\n" * bool(log.notes), file=sys.stderr)
    parameters = log.unit_settings | {"publish_tf": False}
    if not log.recording.stamps.any():  # played this fast, arrival time would mean nothing
        parameters["constant_dt"] = float(np.mean(np.diff(log.seconds())))
    arguments = [part for name, value in parameters.items() for part in ("-p", f"{name}:={value}")]
    with NodeProcess(*arguments) as node, Client() as client:
        answers = play(client, log)
    print(f"Answered {len(answers)} of {len(log.recording)} IMU samples.")
    if len(answers) != len(log.recording):
        sys.exit(node.log)

    quaternions = np.array([cdr.decode(answer, 37)[2][:4] for answer in answers])
    yardstick = make_yardstick(log, Settings())
    errors = error_angles(yardstick.differences(quaternions))
    against = "the truth" if log.reference else "the smoother (the log has no /truth)"
    total, heading, inclination = rms_degrees(errors)
    with_heading = f"total {total:.2f}°, heading {heading:.2f}°, " * yardstick.has_heading
    print(f"RMSE against {against}: {with_heading}inclination {inclination:.2f}°.")
    plot(yardstick, quaternions, errors, against)
    print(f"Plot: {PLOT}")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"error: {error}")
