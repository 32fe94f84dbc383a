"""`ahrs simulate`: write a simulated log with its truth."""

import heapq
from dataclasses import replace

import numpy as np

from ahrs_ros.library.recording import Floats
from ahrs_ros.offline.commands.job import Job
from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.outcome import Outcome
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, Simulation, simulate
from ahrs_ros.offline.streams import input_messages, truth_messages
from ahrs_ros.offline.writers import is_csv, write_bag, write_csv

MOST_SAMPLES = 10_000_000
CHUNK = 16384
GNSS_TOPICS = "--gnss-velocity /gnss_velocity --gnss-fix /gnss_fix"
GNSS_COLUMNS = "--gnss-velocity east,north,up --gnss-fix latitude,longitude,height"


def run(job: Job) -> Outcome:
    args = job.args
    scenario = SCENARIOS[args.scenario]
    sensors = scenario.sensors.scaled(args.noise, args.bias)
    if args.disturbances is not None:
        sensors = replace(sensors, disturbed=args.disturbances)
    scenario = replace(scenario, duration=args.duration or scenario.duration, sensors=sensors)
    if scenario.duration * args.rate > MOST_SAMPLES:
        raise InputError(f"that is over {MOST_SAMPLES} samples: lower --duration or --rate")
    simulation = simulate(scenario, args.rate, args.seed)
    if simulation.mag is not None:
        simulation.mag += 1e-6 * np.array(args.hard_iron)
    log, count = simulation.as_log(), len(simulation.time)
    if is_csv(args.output):
        columns = _columns(simulation)
        table, stamps = np.column_stack(list(columns.values())), log.recording.stamps
        blocks = ((stamps[i : i + CHUNK], table[i : i + CHUNK]) for i in range(0, count, CHUNK))
        write_csv(args.output, list(columns), blocks)
    else:
        messages = heapq.merge(input_messages(log), truth_messages(log), key=lambda row: row[0])
        write_bag(args.output, iter(messages))
    reference = "truth" if is_csv(args.output) else "/truth"
    sentences = [f"Wrote {count} samples to {args.output}. The truth is --reference {reference}."]
    if simulation.mag is None and any(args.hard_iron):
        sentences.append(f"{args.scenario} has no magnetometer, so --hard-iron had no effect.")
    if simulation.gnss_fix:
        sentences.append(f"GNSS is {GNSS_COLUMNS if is_csv(args.output) else GNSS_TOPICS}.")
    return Outcome(
        {
            "samples": count,
            "scenario": args.scenario,
            "reference": reference,
            "output": str(args.output),
        },
        [*sentences],
    )


def _columns(simulation: Simulation) -> dict[str, Floats]:
    groups = {"gyro_{} (rad/s)": simulation.gyro, "accel_{} (m/s^2)": simulation.accel}
    if simulation.mag is not None:
        groups["mag_{} (T)"] = simulation.mag
    if simulation.velocity:
        groups["velocity_{} (m/s)"] = _in_rows(simulation.time, *simulation.velocity)
    groups |= {"truth_q{}": simulation.quaternion, "truth_bias_{} (rad/s)": simulation.gyro_bias}
    columns = {
        name.format(axis): column
        for name, values in groups.items()
        for axis, column in zip("xyzw", values.T, strict=False)
    }
    for names, samples in (
        (("east (m/s)", "north (m/s)", "up (m/s)"), simulation.gnss_velocity),
        (("latitude", "longitude", "height (m)"), simulation.gnss_fix),
    ):
        if samples:
            columns |= zip(names, _in_rows(simulation.time, *samples[:2]).T, strict=True)
    return columns


def _in_rows(imu_times: Floats, times: Floats, values: Floats) -> Floats:
    rows = np.full((len(imu_times), 3), np.nan)
    rows[np.searchsorted(imu_times, times)] = values
    return rows
