"""What `ahrs replay` says of the iron and of a reference, and `ahrs --version`."""

import re
from dataclasses import replace

import numpy as np
import pytest
from logs import write_table
from numpy.testing import assert_allclose
from support import moving, run, scenario, still

from ahrs_ros.offline.cli import main
from ahrs_ros.offline.simulation.scenarios import Sensors

HARD = np.array([15e-6, -10e-6, 8e-6])
RELEASED = (
    "time,qx,qy,qz,qw,roll,pitch,yaw,rate_x,rate_y,rate_z,bias_x,bias_y,bias_z,"
    "sigma_x,sigma_y,sigma_z,flags"
)


@pytest.mark.parametrize(
    ("data", "unknown_axes", "motion"),
    [
        (still(sensors=Sensors()), 3, "full circle"),
        (moving(lambda t: (0, 0, 0.3 * np.maximum(t - 3, 0)), 60, Sensors()), 1, "Tilt it"),
        (scenario(duration=60), 0, ""),
    ],
    ids=["still", "level", "tumbling"],
)
def test_the_learned_iron_is_in_the_summary_the_json_and_the_csv(ahrs, data, unknown_axes, motion):
    data = replace(data, mag=data.mag + HARD)
    log, expected = write_table("log.csv", data), run(data)
    said = ahrs("replay", log, "-o", "o.csv").out
    assert f"Hard iron in µT: x {1e6 * expected.hard_iron[-1, 0]:.1f} ± " in said
    assert (motion or "known on all three axes") in said
    iron = ahrs("replay", log, "-o", "o.csv", "--json").data["hard_iron"]
    assert np.all(np.abs(iron["tesla"] - HARD) < 3 * np.array(iron["sigma_tesla"]))
    assert motion in iron["missing_motion"] if motion else iron["missing_motion"] == ""
    table = np.genfromtxt("o.csv", delimiter=",", names=True)
    assert ",".join(table.dtype.names).startswith(f"{RELEASED},hard_iron_x,")
    assert_allclose(table["hard_iron_y"], expected.hard_iron[:, 1], atol=1e-10)
    assert_allclose(table["hard_iron_sigma_z"], expected.hard_iron_std[:, 2], atol=1e-10)
    assert table["hard_iron_unknown_axes"][-1] == unknown_axes


def test_an_estimator_that_learns_no_iron_claims_none(ahrs):
    done = ahrs("replay", write_table("log.csv", still()), "--estimator", "mahony", "-o", "o.csv")
    assert "iron" not in done.out
    assert set(np.genfromtxt("o.csv", delimiter=",", names=True)["hard_iron_unknown_axes"]) == {3}


def test_a_reference_in_the_other_world_frame_is_pointed_out(ahrs):
    log, options = write_table("log.csv", scenario()), ("-o", "o.csv", "--reference", "truth")
    assert "set world_frame: enu" in ahrs("replay", log, *options, "--set", "world_frame=ned").err
    assert "upside down" not in ahrs("replay", log, *options).err


def test_a_gap_is_reported_once(ahrs):
    data = scenario()
    log = write_table("log.csv", replace(data, time=data.time + 2 * (data.time > 10)))
    assert re.findall(r"gap in|jumped", ahrs("replay", log, "-o", "o.csv").err) == ["gap in"]


def test_the_version_needs_no_command(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert re.fullmatch(r"ahrs \d+\.\d+\.\d+\n", capsys.readouterr().out)
