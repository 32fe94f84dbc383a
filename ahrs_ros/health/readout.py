"""The figures that go with the filter's status."""

import math

import numpy as np

from ahrs_ros.core.estimators.eskf.filter import Eskf
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.refusal import Refusal
from ahrs_ros.core.rotation import up_of
from ahrs_ros.core.status import SourceStatus
from ahrs_ros.health.iron import missing_motion
from ahrs_ros.health.sources import CURRENT
from ahrs_ros.health.units import EARTH_FIELD

NEVER = SourceStatus("").since_offered  # s; the core's own constant is hidden once compiled


def read_out(pipeline: Pipeline) -> dict[str, str]:
    """No other thread may be running the pipeline."""
    output = pipeline.output
    values = {
        "declination (rad)": f"{pipeline.settings.pipeline.declination:.4f}",
        "gyro bias (rad/s)": _numbers(output.gyro_bias),
        "gyro bias stddev (rad/s)": _numbers(output.gyro_bias_std),
        "orientation stddev (rad)": _numbers(tuple(abs(v) ** 0.5 for v in output.variances)),
    }
    values |= _iron(pipeline)
    for name, status in pipeline.estimator.statuses.items():
        if status.since_offered < NEVER:
            values[f"source {name}"] = _describe(status)
    return values


def _iron(pipeline: Pipeline) -> dict[str, str]:
    eskf, output = pipeline.estimator, pipeline.output
    if not (isinstance(eskf, Eskf) and any(output.hard_iron_std)):
        return {}
    in_tesla = np.sqrt(np.abs(eskf.iron_variances)) * EARTH_FIELD / (eskf.iron_unit or EARTH_FIELD)
    advice = missing_motion(in_tesla, up_of(eskf.orientation))
    advice = advice or "None: it is known on all three axes."
    if not pipeline.settings.pipeline.learn_mag:
        advice = "None helps while learn_mag is false."
    values = {
        "hard iron (T)": _numbers(output.hard_iron),
        "hard iron stddev (T)": _numbers(output.hard_iron_std),
        "motion to complete the iron": advice,
    }
    if iron := eskf.learned().iron:
        variances = iron.covariance[::9][3:]
        values["learned soft iron (xx yy xy xz yz)"] = _numbers(iron.soft)
        values["learned soft iron stddev"] = _numbers(tuple(math.sqrt(abs(v)) for v in variances))
    return values


def _describe(status: SourceStatus) -> str:
    if status.since_offered > CURRENT:
        return f"silent for {status.since_offered:.0f} s"
    if status.is_refused():
        return f"refused for {status.refused_for:.0f} s: {Refusal(status.refusal).name.lower()}"
    if status.used:
        return f"used, innovation {status.innovation:.2g} {status.unit}"
    return "standby"


def _numbers(values: tuple[float, ...]) -> str:
    return " ".join(f"{value:.3g}" for value in values)
