import os
import subprocess
import sys

import pytest
from support import ROOT


def test_tests_keep_a_domain_that_is_set_and_drop_every_way_off_loopback():
    wider = {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_STATIC_PEERS": "theirs",
        "ROS_DISCOVERY_SERVER": "theirs",
        "FASTRTPS_DEFAULT_PROFILES_FILE": "theirs",
        "CYCLONEDDS_URI": "theirs",
    }
    script = f"import os, tools.harness; print(*map(os.environ.get, {['ROS_DOMAIN_ID', *wider]}))"
    environment = os.environ | wider | {"ROS_DOMAIN_ID": "171"}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment)
    assert said.startswith(b"171 LOCALHOST ")
    assert b"theirs" not in said


def test_a_wait_for_a_node_that_has_failed_ends_with_its_log(start):
    with pytest.raises(RuntimeError, match="world_frame must be one of"):
        start({"world_frame": "up"})
