"""Split the heading's variance by cause, since only one of its causes is healthy."""

from dataclasses import dataclass

from ahrs_ros.core.estimators.eskf.filter import Eskf
from ahrs_ros.core.phases import Phase
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.refusal import Refusal

NO_NORTH = 9.0  # rad²; a source that is still looking for north adds π²


@dataclass(frozen=True)
class NorthDoubt:
    """Variances are in rad²."""

    is_unknown: bool  # yaw does not count from north at all
    variance: float = 0.0  # the published one, less the part for a compass that is only untested
    is_untested: bool = False  # heading rests on a compass that no turn has tested
    against_turns: float = 0.0  # by which turns contradict such a compass
    against_gnss: float = 0.0  # by which GNSS contradicts the heading in use


def north_doubt(pipeline: Pipeline) -> NorthDoubt:
    eskf, is_relative = pipeline.estimator, pipeline.alignment.phase == Phase.RELATIVE_YAW
    if not isinstance(eskf, Eskf):
        return NorthDoubt(is_relative)
    doubt, proof = eskf.margin.doubt, eskf.magnetometer.proof
    against_gnss = eskf.gnss.doubt if eskf.gnss.doubt <= doubt else 0.0
    contradiction = max(proof.conflict, against_gnss)
    is_unknown = is_relative or doubt > NO_NORTH >= contradiction
    is_untested = doubt > 0.0 and not (is_unknown or proof.is_tested())
    is_refuted = eskf.statuses["magnetometer"].refusal in (Refusal.MIRRORED, Refusal.INCONSISTENT)
    return NorthDoubt(
        is_unknown,
        pipeline.output.variances[2]
        - min(doubt, proof.untested) * (contradiction <= proof.untested),
        is_untested,
        (NO_NORTH if is_refuted else proof.conflict) * is_untested,
        against_gnss,
    )
