"""GNSS and DVLs in bags and tables, through each command."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from logs import read_quaternions
from numpy.testing import assert_allclose
from support import DATA, PERFECT, errors, needs_data, still

from ahrs_ros.core.settings import Settings
from ahrs_ros.files.parameters import read_parameters
from ahrs_ros.offline.cli import main
from ahrs_ros.offline.log import LogOptions
from ahrs_ros.offline.readers.opening import read_log
from ahrs_ros.offline.simulation.receiver import HOME_FIELD, Receiver
from ahrs_ros.offline.streams import input_messages
from ahrs_ros.offline.writers import write_bag

VELOCITY, FIX = ("--gnss-velocity", "/gnss_velocity"), ("--gnss-fix", "/gnss_fix")
SCORED = ("--reference", "/truth", "--json")


@pytest.fixture(scope="module")
def drive(tmp_path_factory):
    path = tmp_path_factory.mktemp("gnss") / "car"
    options = ["--scenario", "car", "--duration", "60", "--rate", "50"]
    assert main(["simulate", *options, "-o", str(path)]) == 0
    assert main(["simulate", *options, "-o", f"{path}.csv"]) == 0
    return path


def test_replay_scores_true_heading_from_either_topic_and_the_smoother_betters_it(ahrs, drive):
    def score(*options):
        done = ahrs("replay", drive, *options, *SCORED, "-o", "o.csv")
        assert done.err == ""
        return done.data["rmse_deg"]["total"], read_quaternions("o.csv")

    (by_velocity, _), (by_fix, _) = score(*VELOCITY), score(*FIX)
    smoothed, quaternions = score(*VELOCITY, "--smooth")
    assert max(by_velocity, by_fix) < 1
    assert smoothed < 0.7 * by_velocity
    truth = read_log(drive, LogOptions(reference="/truth"), Settings()).reference.quaternions
    assert errors(quaternions[0], truth[0]) < 1  # before the car has moved


def test_the_antenna_comes_from_the_bags_tf_and_a_table_gives_the_same(ahrs, drive):
    ahrs("replay", drive, *VELOCITY, *FIX, "-o", "bag.csv")
    columns = ("--gnss-velocity", "east,north,up", "--gnss-fix", "latitude,longitude,height")
    log = read_log(drive, LogOptions(gnss_fix="/gnss_fix"), Settings())
    assert log.settings_for(Settings())["gnss_lever_arm"] == Receiver().lever_arm
    arm = f"gnss_lever_arm={list(Receiver().lever_arm)}"
    ahrs("replay", f"{drive}.csv", *columns, "--set", arm, "-o", "table.csv")
    assert errors(read_quaternions("table.csv"), read_quaternions("bag.csv"))[-500:].max() < 0.3


def test_compare_ranks_by_true_heading_and_tune_keeps_the_topics(ahrs, drive):
    ranked = ahrs("compare", drive, *VELOCITY, *SCORED, "--estimator", "mahony,eskf").data
    assert ranked["ranked_by"] == "total"
    best, other = ranked["ranking"]
    assert (best["name"], best["total"] < 1, other["heading"] > 20) == ("eskf", True, True)

    tuned = ahrs("tune", drive, *VELOCITY, *SCORED, "--evaluations", 10, "-o", "tuned.yaml").data
    assert tuned["held_out_rmse_deg"]["before"] < 1
    assert read_parameters(Path("tuned.yaml"))["gnss_velocity_topic"] == "/gnss_velocity"
    again = ahrs("replay", drive, "--params", "tuned.yaml", *SCORED, "-o", "o.csv").data
    assert again["rmse_deg"]["total"] < 1


@pytest.mark.parametrize(
    ("suffix", "options", "status", "said"),
    [
        ("", ("--gnss-fix", "/gnss_velocity"), 1, "choose among /gnss_fix with --gnss-fix"),
        ("", ("--velocity", "/gnss_velocity"), 0, "belongs on gnss_velocity_topic"),
        ("", ("--set", "gnss_fix_topic=/absent"), 0, "Going on without gnss_fix_topic"),
        ("", (*FIX, "--estimator", "mahony"), 0, "use eskf"),
        (".csv", ("--gnss-fix", "longitude,latitude"), 1, "latitude and then longitude"),
    ],
)
def test_a_wrong_choice_is_named(ahrs, drive, suffix, options, status, said):
    assert said in ahrs("replay", f"{drive}{suffix}", *options, "-o", "o.csv", status=status).err


def test_a_table_that_repeats_each_fix_gives_it_once(tmp_path):
    rows = [
        f"{i / 100},0,0,0,0,0,9.8,{48 + i // 20 * 1e-5 if i >= 40 else 0},{11 * (i >= 40)}"
        for i in range(100)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["time,gx,gy,gz,ax,ay,az,lat,lon", *rows]))
    fixes = read_log(tmp_path / "t.csv", LogOptions(gnss_fix="lat,lon"), Settings()).recording
    assert fixes.gnss_fix.before.tolist() == [40, 60, 80]


def test_a_bags_fix_gives_the_declination_and_says_so(ahrs):
    parked = still(duration=3, sensors=replace(PERFECT, gnss=Receiver()))
    write_bag(Path("parked"), input_messages(parked.as_log()))
    said = ahrs("replay", "parked", *FIX, "-o", "o.csv").err
    assert f"({np.degrees(np.arctan2(*HOME_FIELD[:2])):.1f}°)" in said
    assert errors(read_quaternions("o.csv"), parked).max() < 0.1
    said = ahrs("replay", "parked", *FIX, "--set", "declination=0.1", "-o", "o.csv").err
    assert "World Magnetic Model" not in said


def test_calibrate_warns_where_a_compass_is_unreliable(ahrs):
    ahrs("simulate", "-o", "log.csv", "--duration", 15, "--rate", 50)
    said = ahrs("calibrate", "log.csv", "--position", "85,150", "-o", "c.yaml").err
    assert "A compass is unreliable here" in said


@needs_data
def test_a_real_dvls_reports_agree_with_its_drivers_twists_and_a_lost_fix_is_left_out():
    def read(**options):
        return read_log(DATA / "logs/cougars_dvl_mcap", LogOptions(**options), Settings())

    log = read(velocity="/coug2/dvl/data", gnss_fix="/coug2/fix")
    reports, twists = (
        log.recording.velocity,
        read(velocity="/coug2/dvl/velocity").recording.velocity,
    )
    assert (len(reports.stamps), log.recording.gnss_fix) == (142, None)
    assert log.frames["velocity"] == "dvl_A50/velocity_link"
    assert np.all((reports.variances > 0) & (reports.variances < 1))
    nearest = np.abs(reports.stamps[:, None] - twists.stamps).argmin(axis=1)
    assert_allclose(np.abs(reports.values), np.abs(twists.values[nearest]), atol=1e-6)
    for words in ("leaves out 1: the DVL marks", "leaves out 29: the receiver has no fix"):
        assert words in " ".join(log.notes)
