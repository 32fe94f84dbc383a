"""Keep what the filter has learned in the state file, off the sample path."""

import os
import time
from pathlib import Path

from ahrs_ros.core.pipeline import Pipeline
from ahrs_ros.files.state import State, StateError, read_state, write_state
from ahrs_ros.node.transport import Lock


class StateKeeper:
    """`problem` says why the file is not in use, if it is not."""

    def __init__(self, pipeline: Pipeline, lock: Lock) -> None:
        self._pipeline, self._lock = pipeline, lock
        self._path: Path | None = None
        self._saved_at = time.monotonic()
        self.problem = ""

    def use(self, name: str) -> None:
        """Move to this file. Its state is adopted only before the filter starts."""
        path = Path(os.path.expanduser(name)) if name else None
        if path == self._path:
            return
        self._path, self.problem = path, ""
        state = self._read(path) if path else None
        with self._lock:
            if state and not self._pipeline.running:
                self._pipeline.restore(state)

    def tick(self) -> None:
        if time.monotonic() - self._saved_at >= self._pipeline.settings.node.state_save_period:
            self.save()

    def save(self) -> tuple[bool, str]:
        """Return whether the state was saved, and what to tell the user."""
        self._saved_at = time.monotonic()
        if self._path is None:
            return False, "There is nowhere to save: set state_file."
        self._read(self._path)
        if self.problem:
            return False, self.problem
        with self._lock:
            if not self._pipeline.running:
                return False, "Nothing has been learned yet: there has been no good IMU sample."
            state = self._pipeline.learned()
        try:
            write_state(self._path, state)
        except OSError as error:
            self.problem = f"Cannot write the state file {self._path}: {error.strerror}."
            return False, self.problem
        return True, f"Saved to {self._path}."

    def _read(self, path: Path) -> State | None:
        self.problem = ""
        try:
            return read_state(path)
        except StateError as error:
            self.problem = (
                f"The state file {error}. It is kept as it is, and the filter starts cold. "
                "Move it away to let the node save again."
            )
            return None
