"""Gather Imu or MagneticField messages into arrays, a block at a time, without deserialising."""

import struct
from contextlib import suppress

import numpy as np

from ahrs_ros.library.recording import Floats, Ints
from ahrs_ros.messages import cdr

BLOCK = 8192  # messages


class Columns:
    """Keeps the stamp, the time of recording, and the vectors that start at `starts`.

    Each vector is followed by its covariance. If that starts with -1, the vector becomes NaN.
    """

    def __init__(self, doubles: int, starts: tuple[int, ...], is_ros1: bool) -> None:
        self._doubles, self._starts, self._is_ros1 = doubles, starts, is_ros1
        self._times: list[int] = []
        self._pending: list[bytes] = []
        # A bytearray grows in place, so a long log is never held twice.
        self._stored = [bytearray() for _ in range(2 + len(starts))]
        self.first: cdr.Flat = (0, "", (0.0,) * doubles)
        self.unreadable = 0
        self.absent = [0] * len(starts)  # how many of each vector were marked so

    def add(self, time: int, data: bytes) -> None:
        self._times.append(time)
        self._pending.append(data)
        if len(self._pending) == BLOCK:
            self._flush()

    def finish(self) -> tuple[Ints, Ints, list[Floats]]:
        """Return the stamps, the times of recording and each (N, 3) vector."""
        self._flush()
        stamps, times = (np.frombuffer(stored, np.int64) for stored in self._stored[:2])
        return stamps, times, [np.frombuffer(stored).reshape(-1, 3) for stored in self._stored[2:]]

    def _flush(self) -> None:
        times, pending = self._times, self._pending
        self._times, self._pending = [], []
        if not pending:
            return
        decoded = self._decode_alike(pending)
        if decoded is None:
            rows = [(time, self._decode(data)) for time, data in zip(times, pending, strict=True)]
            times, flats = [t for t, flat in rows if flat], [flat for _, flat in rows if flat]
            self.unreadable += len(rows) - len(flats)
            stamps = np.array([flat[0] for flat in flats], np.int64)
            decoded = stamps, np.array([flat[2] for flat in flats]).reshape(-1, self._doubles)
        if not self._stored[0]:
            self.first = next(filter(None, map(self._decode, pending)), self.first)
        vectors = [decoded[1][:, start : start + 3] for start in self._starts]
        for i, start in enumerate(self._starts):
            is_absent = decoded[1][:, start + 3] == -1
            vectors[i][is_absent] = np.nan
            self.absent[i] += int(is_absent.sum())
        arrays = [decoded[0], np.array(times, np.uint64).view(np.int64), *vectors]
        for stored, array in zip(self._stored, arrays, strict=True):
            stored += array.tobytes()

    def _decode_alike(self, pending: list[bytes]) -> tuple[Ints, Floats] | None:
        """Decode all at once if they share one little-endian layout, as they nearly always do."""
        size = len(pending[0])
        if self._decode(pending[0]) is None or set(map(len, pending)) != {size}:
            return None
        table = np.frombuffer(b"".join(pending), np.uint8).reshape(-1, size)
        words = table[:, :16].copy().view("<u4").astype(np.int64)
        if np.any(words[:, 3] != words[0, 3]) or (not self._is_ros1 and np.any(table[:, 1] != 1)):
            return None
        start = 16 + words[0, 3] if self._is_ros1 else cdr.body_offset(words[0, 3])
        seconds = words[:, 1] if self._is_ros1 else words[:, 1].astype(np.int32).astype(np.int64)
        values = table[:, start : start + 8 * self._doubles].copy().view("<f8")
        return seconds * 10**9 + words[:, 2], values

    def _decode(self, data: bytes) -> cdr.Flat | None:
        with suppress(cdr.CdrError, struct.error):
            if not self._is_ros1:
                return cdr.decode(bytes(data), self._doubles)
            _, seconds, nanoseconds, length = struct.unpack_from("<4I", data)
            values = struct.unpack_from(f"<{self._doubles}d", data, 16 + length)
            frame = bytes(data[16 : 16 + length]).decode(errors="replace")
            return seconds * 10**9 + nanoseconds, frame, values
        return None
