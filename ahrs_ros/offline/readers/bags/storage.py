"""Open a ROS 1 or ROS 2 bag, whole or damaged, as one stream of serialised messages."""

import itertools
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2

from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.readers.bags.scan import (
    DAMAGE,
    MAX_RECORD,
    Message,
    Scan,
    has_write_ahead_log,
    zstd,
)
from ahrs_ros.offline.readers.formats import BAG_PART, ZSTD_MARK, first_bytes

MAX_EXPANSION = 200  # times its own size that a compressed file may unpack to


def _part_number(path: Path) -> list[Any]:
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]


class Storage(ExitStack):
    """Reads each file by itself, so that a missing or stale metadata.yaml does no harm."""

    def __init__(self, path: Path, notes: list[str]) -> None:
        super().__init__()
        self._path, self._notes = path.parent if path.name == "metadata.yaml" else path, notes
        self._parts: list[tuple[Path, Any]] = []  # with its reader, or None if it has to be scanned
        self.counts: Counter[tuple[str, str]] = Counter()  # by topic and type
        self.definitions: dict[str, str] = {}  # by type, as far as the bag holds them
        self.is_ros1 = False

    def open(self) -> None:
        paths = [self._path]
        if self._path.is_dir():
            found = {path for path in self._path.iterdir() if BAG_PART.fullmatch(path.name)}
            paths = [p for p in found if not (p.suffix == ".zstd" and p.with_suffix("") in found)]
            if not paths:
                raise InputError("it holds no .mcap, .db3 or .bag file: name the bag itself")
            self._note_missing_parts(paths)
        for path in sorted(paths, key=_part_number):
            self._open_part(self._unpacked(path) if first_bytes(path, 4) == ZSTD_MARK else path)
        if not self.counts.total():
            raise InputError("it has no readable messages: it is empty, or damaged early on")

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        for path, reader in self._parts:
            for topic, message_type, time, data in self._read(path, reader, topics):
                if data[:4] == ZSTD_MARK and not self.is_ros1:  # compressed message by message
                    with suppress(*DAMAGE):
                        data = zstd.ZstdDecompressor().decompress(data, max_length=MAX_RECORD)
                yield topic, message_type, time, data

    def _read(self, path: Path, reader: Any, topics: Collection[str]) -> Iterator[Message]:
        done = 0
        if reader is not None:
            connections = [c for c in reader.connections if c.topic in topics]
            with suppress(Exception):  # each storage and compression library has errors of its own
                for connection, time, data in reader.messages(connections) if connections else ():
                    done += 1
                    yield connection.topic, connection.msgtype, time, data
                # rosbags passes over the chunks of an MCAP file that have no message index.
                if done >= sum(connection.msgcount for connection in connections):
                    return
        yield from itertools.islice((m for m in self._scan(path) if m[0] in topics), done, None)

    def _open_part(self, path: Path) -> None:
        is_ros1 = first_bytes(path).startswith(b"#ROSBAG")
        self.is_ros1 |= is_ros1
        reader: Any = None
        if not has_write_ahead_log(path):  # rosbags would not look into it
            with suppress(Exception):
                reader = self.enter_context((rosbag1 if is_ros1 else rosbag2).Reader(path))
        if reader is None or not any(connection.msgcount for connection in reader.connections):
            reader = None
            self.counts.update(message[:2] for message in self._scan(path))
        else:
            for connection in reader.connections:
                self.counts[connection.topic, connection.msgtype] += connection.msgcount
                self.definitions[connection.msgtype] = connection.msgdef.data
        self._parts.append((path, reader))

    def _scan(self, path: Path) -> Iterator[Message]:
        scan = Scan(path)
        yield from scan
        self.definitions.update(scan.definitions)
        self.is_ros1 |= scan.is_ros1
        note = f"{path.name} is cut off or damaged, as after a power loss: using what is readable."
        if not scan.is_whole and note not in self._notes:
            self._notes.append(note)

    def _unpacked(self, path: Path) -> Path:
        target = Path(self.enter_context(tempfile.TemporaryDirectory())) / path.stem
        limit = min(
            MAX_EXPANSION * path.stat().st_size + 2**24, shutil.disk_usage(target.parent).free
        )
        with (
            zstd.open(path) as packed,
            target.open("wb") as file,
            suppress(EOFError, zstd.ZstdError),
        ):
            while block := packed.read1(1 << 20):
                file.write(block)
                if file.tell() > limit:
                    raise InputError(
                        f"{path} unpacks to over {MAX_EXPANSION} times its size, or fills the "
                        "temporary folder: unpack it with `zstd -d` first"
                    )
        return target

    def _note_missing_parts(self, paths: list[Path]) -> None:
        with suppress(OSError), (self._path / "metadata.yaml").open(errors="replace") as file:
            listed = re.findall(r"(?m)^\s*- ([^\s:]+\.(?:mcap|db3))", file.read(1 << 22))
            present = {path.name.removesuffix(".zstd") for path in paths}
            if len(present) < len(listed):
                missing = ", ".join(sorted({Path(name).name for name in listed} - present))
                self._notes.append(f"The bag is missing {missing}: using the files that are there.")
