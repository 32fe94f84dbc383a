"""Score true heading from GNSS and from the Earth's rotation, with no magnetometer."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ahrs_ros.files.parameters import read_parameters
from bench.tables import row, show
from bench.trials import load

OUTDOORS = ("wid", "zhaw", "plane", "copter")
PRESET = Path(__file__).parents[1] / "config" / "gyrocompass.yaml"
AKIT_LATITUDE = 32.85
FAULTS = {
    "2 s late": lambda times, v: (times + 2, v),
    "frozen": lambda times, v: (times, v[np.minimum(np.arange(len(v)), len(v) // 3)]),
    "east and north swapped": lambda times, v: (times, v[:, [1, 0, 2]]),
}


def against_true_north(trial):
    """Score from 30 s after the speed first passes 2 m/s."""
    times, velocity = trial.gnss_velocity
    start = times[np.argmax(np.linalg.norm(velocity, axis=1) > 2)] + 30
    known, reference = np.isfinite(trial.quaternion).all(axis=1), trial.quaternion.copy()
    to_true = Rotation.from_rotvec([0, 0, -trial.declination])
    reference[known] = (to_true * Rotation.from_quat(reference[known])).as_quat()
    return replace(trial.scored_from(start), quaternion=reference, has_north=True)


def with_gnss(trial, uses_mag=False, **options):
    if uses_mag:
        return trial.estimate(settings={"declination": trial.declination}, **options)
    return replace(trial, mag=None).estimate(**options)


RUNS = {
    "GNSS velocity": lambda t: with_gnss(t, gnss_velocity=t.gnss_velocity),
    "GNSS velocity, 0.3 s late": lambda t: with_gnss(
        t, gnss_velocity=(t.gnss_velocity[0] + 0.3, t.gnss_velocity[1])
    ),
    "fixes alone": lambda t: with_gnss(t, gnss_fix=t.gnss_fix),
    "magnetometer alone": lambda t: with_gnss(t, True),
    "GNSS velocity and magnetometer": lambda t: with_gnss(t, True, gnss_velocity=t.gnss_velocity),
    "GNSS velocity, smoothed": lambda t: with_gnss(t, gnss_velocity=t.gnss_velocity, smooth=True),
}


def mean_scores(trials, run):
    """Return total and inclination in degrees, and the worst axis's share within 2σ."""
    results = [(trial, run(trial)) for trial in trials]
    total, _, inclination = np.mean([t.rmse(r.quaternion) for t, r in results], axis=0)
    return total, inclination, np.mean([t.coverage(r) for t, r in results], axis=0).min()


def harm_of(fault, trials, uses_mag):
    """Return the error with a faulty receiver, as a ratio to that with none."""

    def error(has_gnss):
        runs = [
            with_gnss(t, uses_mag, gnss_velocity=fault(*t.gnss_velocity) if has_gnss else None)
            for t in trials
        ]
        errors = [t.rmse(run.quaternion) for t, run in zip(trials, runs, strict=True)]
        return np.mean(errors, axis=0)[0 if uses_mag else 2]

    return error(True) / error(False)


def gyrocompass(trial, aided=True, **options):
    """Return the heading RMSE after 300 s, and the share of heading errors within 2σ."""
    settings = read_parameters(PRESET) | {"latitude": AKIT_LATITUDE}
    trial = replace(trial.scored_from(trial.time[0] + 300), has_north=True)
    result = trial.estimate(
        velocity=trial.velocity if aided else None, settings=settings, **options
    )
    return trial.rmse(result.quaternion)[1], trial.coverage(result)[2]


def main():
    sets = [[against_true_north(trial) for trial in load(name)] for name in OUTDOORS]
    rows = [
        [name, *("{:.2f} / {:.2f}, {:.0%}".format(*mean_scores(s, run)) for s in sets)]
        for name, run in RUNS.items()
    ]
    title = "Total / inclination RMSE in degrees, and errors within 2σ on the worst axis:"
    show(title, ["", *OUTDOORS], rows)
    rows = [
        row(f"{name}: {what}", [harm_of(fault, trials, uses_mag) for trials in sets])
        for name, fault in FAULTS.items()
        for uses_mag, what in ((False, "inclination"), (True, "total, with a magnetometer"))
    ]
    show("Error with a faulty receiver, as a ratio to that with none:", ["", *OUTDOORS], rows)
    rows = []
    for name, aided in (("with the DVL", True), ("with no velocity", False)):
        errors, shares = np.transpose([gyrocompass(trial, aided) for trial in load("akit")])
        rms = np.sqrt(np.mean(errors**2))
        rows.append([name, f"{rms:.2f}", f"{errors.max():.2f}", f"{shares.mean():.0%}"])
    header = ["", "RMS", "worst trial", "within 2σ"]
    show("Gyrocompassing on akit: true heading after 300 s, in degrees:", header, rows)
