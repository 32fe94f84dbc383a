"""Run a whole recording through the pipeline."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.core.estimators.eskf.filter import Eskf
from ahrs_ros.core.estimators.eskf.smoother import ForwardPass
from ahrs_ros.core.estimators.fusion import Fusion
from ahrs_ros.core.inputs.clock import NO_STAMP
from ahrs_ros.core.learned import State
from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.core.settings import Settings
from ahrs_ros.library import batch, geomagnetic
from ahrs_ros.library.recording import Recording, Track
from ahrs_ros.library.result import Result

NO_INDICES, NO_VALUES = np.empty(0, np.int64).data, np.empty(0).data


def run(recording: Recording, settings: Settings, *, smooth: bool = False) -> Result:
    """Return the estimate at every sample."""
    chunks = run_in_chunks(recording, settings, max(len(recording), 1), smooth=smooth)
    return next(chunks, None) or Result(0)


def run_in_chunks(
    recording: Recording, settings: Settings, size: int, *, smooth: bool = False
) -> Iterator[Result]:
    """Yield the same rows as `run`, `size` at a time, so that a long log needs little memory."""
    if not smooth:
        return feed(Pipeline(settings), recording, size)
    for _, local in islice(geomagnetic.follow(recording), 1):
        settings = local.complete(settings)  # so that one north holds, also before the first fix
    return feed(_smoothed(recording, settings), recording, size)


def _smoothed(recording: Recording, settings: Settings) -> Pipeline:
    """Run forwards and backwards, and return a pipeline that plays the result."""
    record = _forward_pass(recording, settings, _small_iron(recording, settings))
    if record.late_iron is not None:  # the start was run with a wrong one
        record = _forward_pass(recording, settings, record.late_iron)
    pipeline = Pipeline(settings)
    pipeline.replace_estimator(record.smooth())
    return pipeline


def _small_iron(recording: Recording, settings: Settings) -> State | None:
    """Return what a plain run learns, if that is an iron too small to be adopted in one step."""
    plain = Pipeline(settings)
    eskf = plain.estimator
    if not isinstance(eskf, Eskf) or recording.mag is None or not settings.pipeline.learn_mag:
        return None
    for _ in feed(plain, recording, 65536):
        pass
    source = eskf.magnetometer
    return eskf.learned() if source.has_clear_iron() and not source.adoptions else None


def _forward_pass(recording: Recording, settings: Settings, known: State | None) -> ForwardPass:
    forward = Pipeline(settings)
    eskf = forward.estimator
    if not isinstance(eskf, Eskf):
        raise SettingError(
            f"{settings.estimator} has no smoother: use the eskf estimator, or do not smooth"
        )
    if known is not None:
        eskf.restore(replace(known, gyro_bias=eskf.bias))
    eskf.magnetometer.use_hindsight()
    eskf.observer = record = ForwardPass(settings.pipeline.learn_bias)
    for _ in feed(forward, recording, 65536):
        pass
    record.ended(eskf)
    return record


def feed(pipeline: Pipeline, recording: Recording, size: int) -> Iterator[Result]:
    """Run `size` samples at a time. In between, the caller may look at the pipeline."""
    count = len(recording)
    arrivals = recording.arrivals
    if arrivals is None:
        arrivals = np.broadcast_to(np.int64(NO_STAMP), count)
    stamps = np.ascontiguousarray(recording.stamps, np.int64)
    gyro = np.ascontiguousarray(recording.gyro, np.float64).ravel()
    accel = np.ascontiguousarray(recording.accel, np.float64).ravel()
    mag = _reader(recording.mag)
    tracks = [recording.compass, recording.velocity, recording.water_velocity, recording.heading]
    tracks += [recording.gnss_velocity, recording.gnss_fix]
    pipeline.expect_gnss(bool(recording.gnss_velocity or recording.gnss_fix))
    aids = batch.Aids([_reader(track, True) for track in tracks])
    inputs = stamps.data, arrivals.data, gyro.data, accel.data, mag, aids
    given = pipeline.settings
    moves = deque((i, local.complete(given)) for i, local in geomagnetic.follow(recording))
    for first in range(0, count, size):
        result = Result(min(size, count - first), isinstance(pipeline.estimator, Fusion))
        start, stop, recorder = first, first + len(result), result._recorder()
        while moves and moves[0][0] < stop:
            sample, settings = moves.popleft()
            batch.run(pipeline, first, start, sample, *inputs, recorder)
            if settings is not given:
                pipeline.configure(settings)
            start = sample
        batch.run(pipeline, first, start, stop, *inputs, recorder)
        yield result


def _reader(track: Track | None, needs_variances: bool = False) -> batch.Feed:
    if track is None:
        return batch.Feed(NO_INDICES, NO_INDICES, NO_VALUES, NO_VALUES)
    values = np.ascontiguousarray(track.values, np.float64)
    variances = np.empty(0)
    if needs_variances:
        variances = np.zeros_like(values) if track.variances is None else track.variances
    return batch.Feed(
        np.ascontiguousarray(track.before, np.int64).data,
        np.ascontiguousarray(track.stamps, np.int64).data,
        values.ravel().data,
        np.ascontiguousarray(variances, np.float64).ravel().data,
    )
