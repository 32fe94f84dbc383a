import pytest

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.files.parameters import read_parameters

FLEET = {
    "/**": "world_frame: nwu",
    "/auv1/**": "declination: 0.1",
    "/auv2/**": "declination: 0.2, yaw_offset: 1",
}
NAV2 = {
    "amcl": "base_frame_id: base, use_sim_time: true",
    "map_saver": "use_sim_time: true",
    "local_costmap/local_costmap": "width: 3, plugins: []",
}


@pytest.fixture
def read(tmp_path):
    def read(sections, *node):
        lines = [f"{key}: {{ros__parameters: {{{text}}}}}" for key, text in sections.items()]
        (tmp_path / "p.yaml").write_text("\n".join(lines))
        return read_parameters(tmp_path / "p.yaml", *node)

    return read


def test_each_robot_gets_its_own_values(read):
    assert read(FLEET, "/auv1/ahrs") == {"world_frame": "nwu", "declination": 0.1}
    assert read(FLEET, "auv2/ahrs")["declination"] == 0.2
    assert read(FLEET, "/auv3/ahrs") == {"world_frame": "nwu"}


@pytest.mark.parametrize("key", ["ahrs", "imu_filter", "other", "/auv1/other", "/**/imu_filter"])
def test_another_name_serves_in_its_own_namespace_or_if_it_states_none(read, key):
    assert read({key: "declination: 0.1"}, "/auv1/ahrs")["declination"] == 0.1


@pytest.mark.parametrize(
    "sections",
    [
        {"/auv2/ahrs": "declination: 0.2"},
        {"/auv2/imu_filter": "declination: 0.2"},
        {"/auv1/left/ahrs": "declination: 0.2"},
        {"/ahrs": "declination: 0.2"},
        {"ahrs": "declination: 0.2", "/auv2/ahrs": "declination: 0.3"},
        {"ekf_node": "frequency: 30, world_frame: odom, two_d_mode: true"},
        NAV2,
    ],
    ids=", ".join,
)
def test_a_file_for_others_gives_the_defaults_and_one_warning(read, sections):
    with pytest.warns(UserWarning, match="is for /auv1/ahrs, so the defaults apply") as said:
        assert read(sections, "/auv1/ahrs") == {}
    assert len(said) == 1


def test_a_section_that_a_wildcard_hides_is_named(read):
    sections = {"/ahrs": "yaw_offset: 1", "/**": "yaw_offset: 2"}
    with pytest.warns(UserWarning, match="its yaw_offset wins"):
        assert read(sections, "/ahrs") == {"yaw_offset": 2}
    with pytest.warns(UserWarning, match="/ahrs is for the root namespace"):
        assert read(sections, "/auv1/ahrs") == {"yaw_offset": 2}


def test_with_no_node_named_the_file_must_be_for_one_robot(read):
    one_robot = {key: text for key, text in FLEET.items() if key != "/auv2/**"}
    assert read(one_robot)["declination"] == 0.1
    with pytest.raises(SettingError, match=r"cannot tell which of /auv1/\*\*, /auv2/\*\*"):
        read(FLEET)
    with pytest.raises(SettingError, match="none of its sections"):
        read(NAV2)
