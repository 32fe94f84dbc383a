import math
import warnings

import pytest

from ahrs_ros.core.settings import Settings
from ahrs_ros.files.parameters import format_parameters, read_parameters

GAINS = ("madgwick.beta", "madgwick.beta_no_mag", "madgwick.zeta")
COMPLEMENTARY = "do_bias_estimation: false, do_adaptive_gain: true, gain_acc: 0.01, gain_mag: 0.01"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "p.yaml").write_text(text)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            values = read_parameters(tmp_path / "p.yaml", "/robot/ahrs")
        return values, [str(warning.message) for warning in said]

    return read


def dump(started_with):
    settings = Settings(started_with)
    return {**settings, "gain": settings["madgwick.beta"], "zeta": settings["madgwick.zeta"]}


@pytest.mark.parametrize(
    ("started_with", "edit", "expected"),
    [
        ({}, {"gain": 0.2}, (0.2, 0.2, 0)),
        ({"gain": 0.1}, {"gain": 0.2}, (0.2, 0.2, 0)),
        ({}, {"zeta": 0.01}, (0.041, 0.033, 0.01)),
        ({}, {"madgwick.beta": 0.2}, (0.2, 0.033, 0)),
        ({"gain": 0.1}, {"madgwick.beta": 0.041}, (0.041, 0.1, 0)),
        ({}, {"madgwick.beta": 0.2, "madgwick.beta_no_mag": 0.2}, (0.2, 0.2, 0)),
        ({}, {"madgwick.zeta": 0.01}, (0.041, 0.033, 0.01)),
    ],
    ids=str,
)
def test_the_name_that_was_edited_in_a_dump_wins_and_is_named(read, started_with, edit, expected):
    values, said = read(format_parameters(dump(started_with) | edit, "dump"))
    assert tuple(Settings(values)[name] for name in GAINS) == expected
    name, value = next(iter(edit.items()))
    assert [f" {name}: {value} is used" in text for text in said] == [True]


def test_an_unedited_dump_says_nothing(read):
    values, said = read(format_parameters(dump({}), "dump"))
    assert (said, values.keys()) == ([], Settings().keys())
    assert [values[name] for name in GAINS] == [0.041, 0.033, 0]


def test_outside_a_dump_our_name_wins(read):
    values, said = read("{gain: 0.1, madgwick.beta: 0.041}")
    assert (values, len(said)) == ({"madgwick.beta": 0.041, "madgwick.beta_no_mag": 0.1}, 1)
    assert read("imu_filter: {ros__parameters: {madgwick.beta: 0.041}}") == (values, [])


@pytest.mark.parametrize("key", ["complementary_filter_gain_node", "imu_filter", "/**"])
def test_a_file_of_imu_complementary_filter_is_known_by_its_parameters(read, key):
    values, said = read(f"{key}: {{ros__parameters: {{{COMPLEMENTARY}}}}}")
    assert values == {"use_mag": False, "publish_tf": False, "learn_bias": False}
    assert len(said) == 2
    assert "gain_acc, gain_mag and do_adaptive_gain" in said[1]


def test_or_by_its_key_among_other_nodes(read):
    text = "ekf: {ros__parameters: {}}\nComplementaryFilterROS: {ros__parameters: {use_mag: true}}"
    assert read(text)[0] == {"use_mag": True, "publish_tf": False}


def test_its_gain_is_a_time_constant_once_the_rate_is_known(read):
    values, _ = read("{estimator: complementary, constant_dt: 0.02, gain_acc: 0.01}")
    assert 1 - math.exp(-0.02 / values["complementary.time_constant"]) == pytest.approx(0.01)
