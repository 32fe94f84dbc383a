"""Write CSV files and ROS 2 bags atomically, and never over an input."""

import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TextIO

import numpy as np
from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer

from ahrs_ros.files.atomic import replacing
from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.offline.console import say
from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.streams import TOPIC_TYPES, Message
from ahrs_ros.offline.typestore import typestore

NEEDS_PLUGIN = (
    "The bag is MCAP, which ROS 2 Humble plays only with a plugin: install "
    "ros-humble-rosbag2-storage-mcap there, or end the name in .db3."
)
_NEVER = interfaces.QosTime(0, 0)
LATCHED = interfaces.Qos(
    interfaces.QosHistory.KEEP_LAST,
    1,
    interfaces.QosReliability.RELIABLE,
    interfaces.QosDurability.TRANSIENT_LOCAL,
    _NEVER,
    _NEVER,
    interfaces.QosLiveliness.AUTOMATIC,
    _NEVER,
    False,
)


def is_csv(path: Path) -> bool:
    return str(path) == "-" or path.suffix.lower() == ".csv"


def protect_inputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse before any work is done."""
    if len({output.resolve() for output in outputs}) < len(outputs):
        raise InputError(f"{outputs[0]} is named for two outputs: choose another name for one")
    for output in outputs:
        for source in inputs:
            source = source.parent if source.name == "metadata.yaml" else source
            is_same = output.exists() and source.exists() and output.samefile(source)
            if is_same or (source.resolve() in output.resolve().parents and output.exists()):
                raise InputError(
                    f"{output} is an input, and would be replaced: choose another name"
                )


def open_output(path: Path) -> AbstractContextManager[TextIO]:
    if path.is_dir():
        raise InputError(f"{path} is a folder: name a file")
    return nullcontext(sys.stdout) if str(path) == "-" else replacing(path)


def write_csv(path: Path, names: Sequence[str], blocks: Iterable[tuple[Ints, Floats]]) -> None:
    """Write `time` in seconds to the nanosecond, then the named columns. NaN is an empty cell."""
    row_format = ",".join(["%s%d.%09d", *["%.12g"] * len(names)]) + "\n"
    with open_output(path) as file:
        file.write(",".join(["time", *names]) + "\n")
        for stamps, values in blocks:
            signs = np.where(stamps < 0, "-", "").tolist()
            seconds, nanoseconds = (part.tolist() for part in np.divmod(np.abs(stamps), 10**9))
            rows = zip(signs, seconds, nanoseconds, *values.T.tolist(), strict=True)
            file.write("".join([row_format % row for row in rows]).replace("nan", ""))


def write_bag(path: Path, messages: Iterator[Message]) -> None:
    """Write a bag folder, or a lone file if the name ends in .mcap or .db3."""
    is_lone = path.suffix in (".mcap", ".db3")
    if path.suffix[1:].isalpha() and not is_lone:
        raise InputError(f"cannot write {path.suffix}: name a .csv file, or a ROS 2 bag")
    if path.exists() and (path.is_file() or any(path.iterdir())):
        raise InputError(
            f"{path} exists, and a bag is never replaced: remove it or choose another name"
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    storage = StoragePlugin.SQLITE3 if path.suffix == ".db3" else StoragePlugin.MCAP
    with tempfile.TemporaryDirectory(prefix=".", dir=path.parent) as folder:
        draft = Path(folder, path.stem if is_lone else path.name)
        with Writer(draft, version=8, storage_plugin=storage) as writer:
            connections: dict[str, interfaces.Connection] = {}
            for time, topic, data in messages:
                if topic not in connections:
                    connections[topic] = writer.add_connection(
                        topic,
                        TOPIC_TYPES[topic],
                        typestore=typestore(),
                        offered_qos_profiles=[LATCHED] if topic == "/tf_static" else [],
                    )
                writer.write(connections[topic], time, data)
        (next(draft.glob(f"*{path.suffix}")) if is_lone else draft).replace(path)
    if storage == StoragePlugin.MCAP:
        say(NEEDS_PLUGIN)
