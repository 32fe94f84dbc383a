"""A parameter file holds the field in one unit, whatever unit the log claims."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from logs import read_quaternions, write_table
from numpy.testing import assert_allclose
from support import errors, rms, scenario

from ahrs_ros.offline.streams import input_messages
from ahrs_ros.offline.writers import write_bag

HARD = np.array([25e-6, -14e-6, 31e-6])
DATA = scenario(duration=40, rate=50)
PLACE = "--position", "48,0", "--date", "2026-01-01"


def test_a_large_hard_iron_is_not_taken_for_another_unit(ahrs):
    log = write_table("log.csv", replace(DATA, mag=1e6 * DATA.mag + [1200, 0, -900]))
    done = ahrs("calibrate", log, "--mag-unit", "uT", "-o", "p.yaml", "--json")
    assert done.data["parameters"]["mag_bias_x"] == pytest.approx(1200e-6, abs=1e-6)


@pytest.mark.parametrize("is_bag", [False, True])
@pytest.mark.parametrize(
    ("factor", "options"),
    [
        (1e6, "--mag-unit T"),
        (1.0, "--mag-unit uT"),
        (1e4, "--mag-unit uT"),
        (1e4, "--set mag_scale=1e-6,1e-6,1e-6"),
        (10, ""),
        (1e7, "--set mag_bias_x=250 --set mag_bias_y=-140 --set mag_bias_z=310"),
    ],
)
def test_iron_and_reference_are_never_in_two_units(ahrs, is_bag, factor, options):
    data, log = replace(DATA, mag=factor * (DATA.mag + HARD)), Path("bag" if is_bag else "log.csv")
    write_bag(log, input_messages(data.as_log())) if is_bag else write_table(log, data)
    done = ahrs("calibrate", log, "-o", "p.yaml", "--json", *PLACE, *options.split())
    written = done.data["parameters"]
    hard_iron = [written[f"mag_bias_{axis}"] for axis in "xyz"]
    if "--mag-unit" in options:
        assert "overruled" in done.err
        assert_allclose(hard_iron, HARD, atol=1e-6)
        assert np.linalg.norm(written["mag_reference"]) == pytest.approx(48e-6, rel=0.05)
    else:  # it may be the unit that the user works in
        unit = factor * written.get("mag_scale", [1])[0]
        assert_allclose(hard_iron, unit * HARD, atol=unit * 1e-6)
        assert "mag_reference" not in written
        assert "mag_reference is left out" in done.err
    unit_option = options.split() if "--mag-unit" in options else []
    ahrs("replay", log, "--params", "p.yaml", "--set", "declination=0", "-o", "o.csv", *unit_option)
    assert rms(errors(read_quaternions("o.csv"), DATA)) < 1.5
