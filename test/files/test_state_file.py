import signal
import subprocess
import sys

import pytest
from support import ROOT

from ahrs_ros.files.state import State, StateError, read_state, write_state

STATE = State((0.1, -0.2, 0.3), 5e-5, 1.1)
WRITER = """
import os, pathlib, resource, signal, sys
from ahrs_ros.files.state import State, write_state
{}
write_state(pathlib.Path(sys.argv[1]), State((0.0, 0.0, 0.0), 0.0, 0.0))
"""
FULL_DISK = "resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))"
KILLED = "os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)"


@pytest.mark.parametrize(("mishap", "status"), [(FULL_DISK, 1), (KILLED, -signal.SIGKILL)])
def test_a_failed_write_loses_nothing(tmp_path, mishap, status):
    path = tmp_path / "state.json"
    write_state(path, STATE)
    done = subprocess.run(
        [sys.executable, "-B", "-c", WRITER.format(mishap), path], cwd=ROOT, capture_output=True
    )
    assert done.returncode == status
    assert status != 1 or b"File too large" in done.stderr
    assert read_state(path) == STATE


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\xff\x00",
        b"[]",
        b"[" * 60000,
        b'{"format_version": 1}',
        b'{"format_version": 1, "gyro_bias": [NaN, 0, 0]}',
    ],
    ids=lambda content: str(content[:24]),
)
def test_damage_is_recognised(tmp_path, content):
    (tmp_path / "state.json").write_bytes(content)
    with pytest.raises(StateError, match="damaged"):
        read_state(tmp_path / "state.json")
