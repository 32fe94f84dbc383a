import pytest
from support import ROOT

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.core.settings import Settings
from ahrs_ros.files.parameters import format_parameters, read_parameters

BODY = "{mahony: {kp: 2}, mahony.ki: 1e-3, accel_bias: [0, 1e-2, 1]}"
EXPECTED = {"mahony.kp": 2, "mahony.ki": 1e-3, "accel_bias": [0, 0.01, 1]}
BOMB = "a: &a [1, 1, 1, 1]\n" + "".join(
    f"{b}: &{b} [{', '.join([f'*{a}'] * 9)}]\n" for a, b in zip("abcdefgh", "bcdefghi")
)


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        f"ros__parameters: {BODY}",
        f"/**: {{ros__parameters: {BODY}}}",
        f"robot: {{any_name: {{ros__parameters: {BODY}}}}}",
        f"ekf: {{ros__parameters: {{frequency: 30}}}}\nimu_filter: {{ros__parameters: {BODY}}}",
        f"/**: {{ros__parameters: {{mahony.kp: 5}}}}\n/ahrs: {{ros__parameters: {BODY}}}",
        f"/**: {{ros__parameters: {{mahony.kp: 5}}}}\n/auv/ahrs: {{ros__parameters: {BODY}}}",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_layout_gives_the_same_values(tmp_path, text, encoding):
    (tmp_path / "p.yaml").write_text(text, encoding)
    assert read_parameters(tmp_path / "p.yaml") == EXPECTED | (
        {"gain": 0.1} if "imu_filter" in text else {}
    )


def test_the_path_may_be_text(tmp_path):
    (tmp_path / "p.yaml").write_text(BODY)
    assert read_parameters(str(tmp_path / "p.yaml")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: [1", "line 1"),
        ("- 1", "name: value"),
        ("a: " + "[" * 5000, "over the limit"),
        (BOMB, "over the limit"),
        ("a: &a {b: *a}", "over the limit"),
        ("#" * 2_000_000, "1 MB"),
        ("a: !!python/object/apply:os.getcwd []", "constructor"),
        ("a: {ros__parameters: {gain: 1}}\nb: {ros__parameters: {gain: 2}}", "cannot tell which"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(SettingError, match=message):
        read_parameters(tmp_path / "p.yaml")


def test_every_setting_survives_being_written(tmp_path):
    settings = Settings({"latitude": 10, "base_frame": "yes", "mag_bias_x": 1e-5})
    (tmp_path / "p.yaml").write_text(format_parameters(settings, "all"))
    assert Settings(read_parameters(tmp_path / "p.yaml")) == settings


def test_the_stock_file_holds_the_defaults_and_each_preset_only_differences():
    defaults = Settings()
    assert all(
        defaults[name] == value
        for name, value in read_parameters(ROOT / "config/ahrs.yaml").items()
    )
    for preset in ("ground_robot", "auv", "drone", "outdoor_drone", "car"):
        values = read_parameters(ROOT / f"config/{preset}.yaml")
        assert not Settings(values).node.publish_tf
        assert all(defaults[name] != value for name, value in values.items())
