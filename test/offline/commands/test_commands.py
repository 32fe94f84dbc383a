"""The command line's conduct, and `replay`, `compare`, `tune` and `simulate`."""

import re
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from logs import read_quaternions, write_table
from scipy.spatial.transform import Rotation
from support import ROOT, errors, needs_data, rms, run, scenario

from ahrs_ros import ESTIMATORS
from ahrs_ros.files.parameters import read_parameters
from ahrs_ros.offline import options
from ahrs_ros.offline.simulation import scenarios
from bench.trials import load

DATA = scenario(duration=30)


@pytest.fixture
def log(tmp_path):
    return write_table(tmp_path / "log.csv", DATA)


@pytest.mark.parametrize("command", ["replay", "compare", "tune", "calibrate", "check", "simulate"])
def test_the_help_ends_with_an_example_that_parses(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        options.build_parser().parse_args([command, "--help"])
    example = shlex.split(capsys.readouterr().out.splitlines()[-1])
    assert options.build_parser().parse_args(example[1:]).command == command


def test_replay_gives_the_numbers_of_the_library_and_settings_stack_up(ahrs, log):
    Path("p.yaml").write_text("estimator: hua\nmahony:\n  kp: 2\n  ki: 1e-3\n")
    done = ahrs(
        "replay",
        log,
        "--params",
        "p.yaml",
        "--set",
        "mahony.kp=0.5",
        "--estimator",
        "mahony",
        "-o",
        "-",
    )
    assert done.out.startswith("time,qx,qy,qz,qw,roll,pitch,yaw,rate_x,rate_y,rate_z,bias_x,")
    table, expected = (
        np.loadtxt(done.out.splitlines()[1:], delimiter=","),
        run(DATA, "mahony", {"mahony.kp": 0.5, "mahony.ki": 1e-3}),
    )
    columns = (
        DATA.time,
        expected.quaternion,
        expected.rpy,
        expected.angular_rate,
        expected.gyro_bias,
    )
    np.testing.assert_allclose(table[:, :14], np.column_stack(columns), atol=1e-9)
    ahrs("replay", log, "--smooth", "-o", "o.csv")
    assert errors(read_quaternions("o.csv"), run(DATA, smooth=True)).max() < 1e-6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("replay nothing -o o.csv", "cannot read nothing"),
        ("replay log.csv -o log.csv", "is an input"),
        ("replay log.csv -o o.csv --report ./log.csv", "is an input"),
        ("calibrate log.csv --params p.yaml -o p.yaml", "is an input"),
        ("replay log.csv -o o.bag", "name a .csv"),
        ("replay log.csv -o log.csv/o.csv", "cannot write"),
        ("replay log.csv -o o.csv --set mahony.kq=1", "did you mean"),
        (
            "replay log.csv -o o.csv --params p.yaml",
            "p.yaml: unknown setting 'us_mag': did you mean 'use_mag'",
        ),
        ("replay log.csv -o o.csv --estimator hua --smooth", "hua has no smoother"),
        ("compare log.csv --reference nope", "reference needs 4 or 3"),
        ("tune log.csv --estimator raw -o o.csv", "nothing to tune"),
        ("calibrate log.csv --position 1,2 -o o.csv", "give --date"),
        ("calibrate log.csv --position 1,2 --date 2090-01-01 -o o.csv", "does not cover"),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(ahrs, log, arguments, message):
    Path("p.yaml").write_text("us_mag: false")
    Path("o.csv").write_text("precious")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = ahrs(*arguments.split(), status=1)
    assert (done.out, done.err.count("error:")) == ("", 1)
    assert message in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_missing_extra_is_named_with_its_command(log):
    script = "import sys; sys.modules['rosbags'] = None; import ahrs_ros.__main__"
    done = subprocess.run(
        [sys.executable, "-c", script, "check", log], capture_output=True, text=True, cwd=ROOT
    )
    assert done.returncode == 1
    assert re.fullmatch(
        r"ahrs: error: rosbags\S* is not installed.* Run: pip install .*\n", done.stderr
    )


@pytest.mark.parametrize(
    "command",
    [
        "replay -o o.csv --reference truth",
        "compare",
        "tune -o p.yaml --evaluations 20",
        "calibrate -o p.yaml",
        "check",
    ],
)
def test_a_report_is_one_page_in_which_text_stays_text(ahrs, log, command):
    ahrs(*command.split(), log.rename(log.with_name("<script>$a_$.csv")), "--report", "r.html")
    page = Path("r.html").read_text()
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert set(re.findall(r'(?:src|href)="([^,"]*)', page)) == {"data:image/png;base64"}


def test_compare_ranks_estimators_and_files(ahrs, log):
    ranking = ahrs("compare", log, "--reference", "truth", "--json").data["ranking"]
    assert sorted(row["name"] for row in ranking) == sorted(ESTIMATORS)
    assert [row["total"] for row in ranking] == sorted(row["total"] for row in ranking)
    hua = next(row for row in ranking if row["name"] == "hua")
    assert hua["total"] == pytest.approx(
        np.sqrt(np.mean(errors(run(DATA, "hua"), DATA) ** 2)), rel=1e-4
    )
    Path("off.yaml").write_text("yaw_offset: 1")
    Path("good.yaml").write_text("/**:\n  ros__parameters:\n    estimator: eskf")
    done = ahrs("compare", log, "--params", "good.yaml", "--params", "off.yaml", "--json")
    assert [row["name"] for row in done.data["ranking"]] == ["good.yaml", "off.yaml"]
    assert "against the eskf smoother" in done.err


def test_samples_before_the_first_field_are_not_scored(ahrs):
    late = replace(DATA, mag=np.where(DATA.time[:, None] < 3, np.nan, DATA.mag))
    options = "--estimator", "eskf", "--reference", "truth", "--json"
    (row,) = ahrs("compare", write_table("late.csv", late), *options).data["ranking"]
    assert row["total"] < 1


def test_compare_fits_time_offset_mounting_and_heading(ahrs):
    mounting = Rotation.from_euler("xyz", [10, -20, 90], degrees=True)
    seen = (
        Rotation.from_euler("z", 2)
        * Rotation.from_quat(np.roll(DATA.quaternion, 13, axis=0))
        * mounting.inv()
    )
    log = write_table("log.csv", replace(DATA, quaternion=seen.as_quat()))
    data = ahrs(
        "compare",
        log,
        "--reference",
        "truth",
        "--estimator",
        "eskf",
        "--fit",
        "all",
        "--skip",
        1,
        "--json",
    ).data
    assert data["fitted"]["log.csv"]["time_offset_s"] == pytest.approx(-0.13, abs=0.002)
    assert data["fitted"]["log.csv"]["mounting_rpy_deg"] == pytest.approx([10, -20, 90], abs=0.2)
    assert data["ranking"][0]["total"] < 1.1 * rms(errors(run(DATA), DATA)[100:])


@needs_data
@pytest.mark.parametrize("estimator", ["mahony", "madgwick"])
def test_tuning_cuts_the_error_on_trials_that_it_never_saw(ahrs, estimator):
    logs = [write_table(f"{seen.name}.csv", seen) for seen in load("broad")[0::2]]
    assert ahrs(
        "tune", *logs, "--reference", "truth", "--estimator", estimator, "-o", "p.yaml", "--json"
    ).data["improved"]
    unseen = load("broad")[1::2]
    before, after = (
        np.mean([t.rmse(t.estimate(settings=settings).quaternion)[0] for t in unseen])
        for settings in ({"estimator": estimator}, read_parameters(Path("p.yaml")))
    )
    assert after < 0.95 * before


def test_tuning_is_seeded_builds_on_a_file_and_needs_no_reference(ahrs, log):
    Path("base.yaml").write_text("declination: 0.1\nuse_sim_time: true\nestimator: madgwick")
    for name in ("a.yaml", "b.yaml"):
        ahrs("tune", log, "--params", "base.yaml", "--evaluations", 50, "-o", name)
    assert Path("a.yaml").read_text() == Path("b.yaml").read_text()
    assert set(read_parameters(Path("a.yaml"))) == {
        "declination",
        "use_sim_time",
        "estimator",
        "madgwick.beta",
        "madgwick.zeta",
    }


def test_tuning_keeps_the_defaults_if_they_win_on_the_held_out_data(ahrs):
    data = scenario(duration=30, sensors=scenarios.Sensors().scaled(1, 0))
    data.gyro[2000:] += 0.05  # the fitted part rewards trusting a gyro that then goes wrong
    log = write_table("log.csv", data)
    done = ahrs("tune", log, "--reference", "truth", "--estimator", "complementary", "-o", "p.yaml")
    assert "starting settings win" in done.out
    assert read_parameters(Path("p.yaml")) == {"estimator": "complementary"}


@pytest.mark.parametrize("name", scenarios.SCENARIOS)
@pytest.mark.parametrize("output", ["s.csv", "bag", "s.db3"])
def test_a_simulation_reads_back_with_its_truth(ahrs, name, output):
    reference = ahrs(
        "simulate",
        "--scenario",
        name,
        "--duration",
        8,
        "--noise",
        0,
        "--bias",
        0,
        "-o",
        output,
        "--json",
    ).data["reference"]
    scores = ahrs(
        "replay", output, "--reference", reference, "--estimator", "gyro", "-o", "o.csv", "--json"
    ).data
    assert scores["samples"] == 800
    assert scores["rmse_deg"]["total"] < 1e-6


@pytest.mark.parametrize(("name", "is_unused"), [("drone", True), ("ground_robot", False)])
def test_iron_for_a_scenario_without_a_magnetometer_gets_a_note(ahrs, name, is_unused):
    options = ("--scenario", name, "--duration", 1, "--hard-iron", "1,2,3")
    assert ("had no effect" in ahrs("simulate", *options, "-o", "s.csv").out) == is_unused


def test_simulations_are_seeded_and_a_bag_is_never_replaced(ahrs):
    first, same, other = (
        ahrs("simulate", "--duration", 1, "--seed", seed, "-o", "-").out for seed in (1, 1, 2)
    )
    assert first == same != other
    ahrs("simulate", "--duration", 1, "-o", "bag")
    assert "never replaced" in ahrs("simulate", "-o", "bag", status=1).err
