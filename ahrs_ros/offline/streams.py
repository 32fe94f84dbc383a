"""Turn logs and results into serialised ROS 2 messages, for bags and for the player."""

import heapq
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ahrs_ros.core.flags import Flag
from ahrs_ros.core.settings import Settings
from ahrs_ros.library.recording import Ints, Track
from ahrs_ros.library.result import Result
from ahrs_ros.messages import cdr, contents, gnss
from ahrs_ros.messages.answer import Answers
from ahrs_ros.messages.frames import Pose
from ahrs_ros.offline.log import Log
from ahrs_ros.offline.typestore import TF_MESSAGE, typestore

Message = tuple[int, str, bytes]  # the time of recording in ns, the topic, CDR data
VECTOR = "geometry_msgs/msg/Vector3Stamped"
TWIST = "geometry_msgs/msg/TwistWithCovarianceStamped"
TOPIC_TYPES = {
    "/imu/data_raw": contents.IMU,
    "/imu/mag": contents.MAGNETIC_FIELD,
    "/velocity": TWIST,
    "/water_velocity": TWIST,
    "/heading": contents.IMU,
    "/compass": "std_msgs/msg/Float64",
    "/gnss_velocity": TWIST,
    "/gnss_fix": contents.FIX_TYPES[0],
    "/truth": "geometry_msgs/msg/PoseStamped",
    "/imu/data": contents.IMU,
    "/imu/rpy/filtered": VECTOR,
    "/imu/gyro_bias": VECTOR,
    "/tf_static": TF_MESSAGE,
}
TRACK_TOPICS = {
    "mag": "/imu/mag",
    "compass": "/compass",
    "velocity": "/velocity",
    "water_velocity": "/water_velocity",
    "heading": "/heading",
    "gnss_velocity": "/gnss_velocity",
    "gnss_fix": "/gnss_fix",
}
NO_ORIENTATION = (0.0, 0.0, 0.0, 1.0, -1.0, *[0.0] * 8)


def recording_times(log: Log) -> Ints:
    arrivals = log.recording.arrivals
    return np.maximum.accumulate(np.maximum(log.clock() if arrivals is None else arrivals, 0))


def input_topics(log: Log) -> list[str]:
    present = [topic for role, topic in TRACK_TOPICS.items() if getattr(log.recording, role)]
    return ["/imu/data_raw", *present]


def input_messages(log: Log) -> Iterator[Message]:
    """Yield the sensors' messages in the order in which the pipeline takes them."""
    recording, times = log.recording, recording_times(log)
    if log.links:
        yield int(times[0]), "/tf_static", transforms(0, log.links)
    sources = [_track_messages(log, role) for role in TRACK_TOPICS]
    for sample, topic, data in heapq.merge(*sources, _imu_messages(log), key=lambda row: row[0]):
        if sample < len(recording):
            yield int(times[sample]), topic, data


def truth_messages(log: Log) -> Iterator[Message]:
    if log.reference:
        for stamp, q in zip(log.reference.stamps, log.reference.quaternions, strict=True):
            yield int(stamp), "/truth", cdr.encode(int(stamp), "odom", (0.0, 0.0, 0.0, *q))


def output_messages(log: Log, settings: Settings, results: Iterable[Result]) -> Iterator[Message]:
    """Yield what the node would have published, apart from TF."""
    answers, imu_frame = Answers(settings), log.frames.get("imu", "imu_link")
    frame, times, row = answers.base_frame or imu_frame, recording_times(log), 0
    for result in results:
        columns = result.quaternion, result.covariance.reshape(-1, 9), result.angular_rate
        more = result.acceleration, result.rpy, result.gyro_bias, result.flags
        for q, covariance, rate, accel, rpy, bias, flags in zip(
            *(column.tolist() for column in (*columns, *more)), strict=True
        ):
            time, stamp = int(times[row]), int(log.recording.stamps[row])
            values = answers.imu(
                q, covariance, rate, accel, log.covariances[:9], log.covariances[9:], flags
            )
            yield time, "/imu/data", cdr.encode(stamp, frame, values)
            if not flags & Flag.NO_ESTIMATE.value:
                yield time, "/imu/rpy/filtered", cdr.encode(stamp, frame, rpy)
                yield time, "/imu/gyro_bias", cdr.encode(stamp, imu_frame, bias)
            row += 1


def transforms(stamp: int, links: list[tuple[str, str, Pose]]) -> bytes:
    types: dict[str, Any] = {name.split("/")[-1]: kind for name, kind in typestore().types.items()}
    stamped = [
        types["TransformStamped"](
            _header(stamp, parent),
            child,
            types["Transform"](types["Vector3"](*origin), types["Quaternion"](*turn)),
        )
        for parent, child, (origin, turn) in links
    ]
    return bytes(typestore().serialize_cdr(types["TFMessage"](stamped), TF_MESSAGE))


def _header(stamp: int, frame: str) -> Any:
    types: Any = typestore().types
    return types["std_msgs/msg/Header"](
        types["builtin_interfaces/msg/Time"](*cdr.split_stamp(stamp)), frame
    )


def _fix(stamp: int, frame: str, place: list[float], variance: list[float]) -> bytes:
    types: Any = typestore().types
    kind = TOPIC_TYPES["/gnss_fix"]
    message = types[kind](
        _header(stamp, frame),
        types["sensor_msgs/msg/NavSatStatus"](0, 0),
        *place,
        np.diag(variance).ravel(),
        gnss.COVARIANCE_DIAGONAL if any(variance) else gnss.COVARIANCE_UNKNOWN,
    )
    return bytes(typestore().serialize_cdr(message, kind))


def _imu_messages(log: Log) -> Iterator[Message]:
    recording, frame = log.recording, log.frames.get("imu", "imu_link")
    gyro_covariance, accel_covariance = log.covariances[:9], log.covariances[9:]
    for i, stamp in enumerate(recording.stamps):
        gyro, accel = recording.gyro[i].tolist(), recording.accel[i].tolist()
        values = (*NO_ORIENTATION, *gyro, *gyro_covariance, *accel, *accel_covariance)
        yield i, "/imu/data_raw", cdr.encode(int(stamp), frame, values)


def _track_messages(log: Log, role: str) -> Iterator[Message]:
    track: Track | None = getattr(log.recording, role)
    if track is None:
        return
    frame = log.frames.get(role.removeprefix("water_"), log.frames.get("imu", "imu_link"))
    for i, stamp in enumerate(track.stamps):
        value = track.values[i].tolist()
        variance = [0.0] * 3 if track.variances is None else track.variances[i].tolist()
        if role == "compass":
            yield int(track.before[i]), TRACK_TOPICS[role], cdr.encode_number(value[0])
            continue
        if role == "gnss_fix":
            yield int(track.before[i]), TRACK_TOPICS[role], _fix(int(stamp), frame, value, variance)
            continue
        if role == "mag":
            values = (*value, *[0.0] * 9)
        elif TOPIC_TYPES[TRACK_TOPICS[role]] == TWIST:
            values = (*value, 0, 0, 0, *np.diag([*variance, 0, 0, 0]).ravel())
        else:
            turn = 0, 0, np.sin(value[0] / 2), np.cos(value[0] / 2)
            values = (*turn, *[0.0] * 8, variance[0], *[0.0] * 24)
        yield int(track.before[i]), TRACK_TOPICS[role], cdr.encode(int(stamp), frame, values)
