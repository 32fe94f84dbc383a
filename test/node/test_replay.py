"""Offline results hold on the live node."""

import numpy as np
import pytest
from support import DATA, errors, needs_data, rms

from ahrs_ros.core.settings import Settings
from ahrs_ros.messages import cdr
from ahrs_ros.offline.cli import main
from ahrs_ros.offline.log import LogOptions
from ahrs_ros.offline.scoring import error_angles, make_yardstick
from tools.harness import play

open_log = pytest.importorskip("ahrs_ros.offline.readers.opening").open_log


def answers_to(rig, log):
    answers = play(rig.client, log)
    assert len(answers) == len(log.recording), rig.node.log
    return np.array([cdr.decode(answer, 37)[2][:4] for answer in answers])


def test_a_node_started_with_the_tuned_file_matches_replay(start, tmp_path):
    bag, calibrated, tuned, out = (
        str(tmp_path / name) for name in ("bag", "cal.yaml", "tuned.yaml", "out.csv")
    )
    assert main(["simulate", "-o", bag, "--duration", "40", "--hard-iron", "10,-5,20"]) == 0
    assert main(["calibrate", bag, "-o", calibrated, "--position", "48,11"]) == 0
    search = ["--estimator", "mahony", "--evaluations", "60"]
    assert main(["tune", bag, "--params", calibrated, *search, "-o", tuned]) == 0
    assert main(["replay", bag, "--params", tuned, "-o", out]) == 0
    rig = start({}, "--params-file", tuned, connect=False)
    live = answers_to(rig, open_log(tmp_path / "bag", LogOptions(), Settings()))
    assert rig.client.get("mahony.kp") != 1
    assert errors(live, np.loadtxt(out, delimiter=",", skiprows=1)[:, 1:5]).max() < 1e-7


@needs_data
def test_every_sample_of_a_real_bag_is_answered(start):
    log = open_log(DATA / "logs" / "broad_03_mcap", LogOptions(reference="/truth"), Settings())
    live = answers_to(start(connect=False), log)
    assert len(live) == 17143
    assert (
        np.degrees(rms(error_angles(make_yardstick(log, Settings()).differences(live))[:, 0])) < 2
    )
