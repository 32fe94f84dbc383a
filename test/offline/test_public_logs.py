"""The public logs, as people saved them, through `ahrs replay` and `ahrs calibrate`."""

from pathlib import Path

import numpy as np
import pytest
from logs import read_quaternions
from scipy.spatial.transform import Rotation
from support import DATA, needs_data

from ahrs_ros.core.settings import Settings
from ahrs_ros.offline.log import LogOptions
from ahrs_ros.offline.readers.opening import read_log
from ahrs_ros.offline.scoring import make_yardstick, rms_degrees

pytestmark = needs_data
LOGS = DATA / "logs"
NED = "--set world_frame=ned"


def world_force(name):
    """Turn a log's accelerations by the orientations that were just written."""
    accel = read_log(LOGS / name, LogOptions(), Settings()).recording.accel
    return Rotation.from_quat(read_quaternions("o.csv")).apply(accel.copy())


def assert_is_gravity(force):
    assert np.degrees(np.arctan2(np.hypot(*force[:2]), force[2])) < 4
    assert force[2] == pytest.approx(9.8, abs=0.7)


@pytest.mark.parametrize(
    ("name", "samples", "said"),
    [
        ("ardrone_imu.bag", 4308, "gap in the IMU data"),
        ("ardupilot_copter.bin", 11916, "the first of 3 IMUs"),
        ("bagpy_car_circles.csv", 3788, "no stated unit"),
        ("broad_03_mcap", 17143, ""),
        ("cougars_auv_mcap", 1196, "°/s"),
        ("euroc_V1_02_imu0.csv", 4000, ""),
        ("jetacker_imu_mag_db3", 37, "not in tesla"),
        ("no_message_index.mcap", 500, ""),
        ("phidgets_imu_upside_down.bag", 13964, "NaN"),
        ("physics_toolbox.csv", 5998, "with gravity: gFx"),
        ("px4_flight.ulg", 1298, "dropped 30 ms"),
        ("px4_msgs_mcap", 1804, ""),
        ("robot_localization_test1.bag", 11865, ""),
        ("rostopic_echo_p.csv", 3015, "°/s"),
        ("split_gyro_accel_db3", 4000, "The gyro is on /camera/gyro/sample"),
        ("stinger_db3", 386, ""),
        ("unknown_schema.mcap", 500, ""),
        ("vectornav_nested.bag", 3991, "gauss"),
        ("witmotion_decimal_commas.csv", 285, "with gravity: Acceleration X(g)"),
        ("ximu3", 500, "mag: Magnetometer.csv"),
        ("xio_fusion_sensor_data.csv", 13514, ""),
        ("xsens_dot_quadrotor.csv", 2461, "°/s"),
        ("xsens_mt_manager.txt", 953, "50 Hz"),
        ("xsens_walk.txt", 3511, "120 Hz"),
    ],
)
def test_each_real_log_replays_with_gravity_where_it_belongs(ahrs, name, samples, said):
    done = ahrs("replay", LOGS / name, "-o", "o.csv")
    assert said in done.err if said else done.err == ""
    assert "damaged" not in done.err
    force = world_force(name)
    assert len(force) == samples
    for half in np.array_split(force, 2):
        assert_is_gravity(np.nanmean(half, axis=0))


@pytest.mark.parametrize(
    ("name", "samples", "said"),
    [("cougars_dvl_mcap", 161, "stamps are zero"), ("phyphox", 479, "accel: Accelerometer.csv")],
)
def test_a_log_of_one_short_manoeuvre_has_gravity_as_its_mean(ahrs, name, samples, said):
    assert said in ahrs("replay", LOGS / name, "-o", "o.csv").err
    force = world_force(name)
    assert len(force) == samples
    assert_is_gravity(np.nanmean(force, axis=0))


@pytest.mark.parametrize(
    ("name", "options", "most_degrees"),
    [
        # It ends upside down, after a crash. The next test has its GNSS, until then.
        ("ardupilot_copter.bin", "attitude --gnss-velocity none --gnss-fix none", 5.5),
        (
            "ardupilot_copter.bin",
            f"ATT --device IMU2 --gnss-velocity none --gnss-fix none {NED}",
            5.5,
        ),
        ("bagpy_car_circles.csv", f"imu.orientation {NED}", 3.5),
        ("broad_03_mcap", "/truth", 0.5),
        ("cougars_auv_mcap", "/coug2/modem_imu", 5.5),  # 10 Hz, with no stamps
        ("no_message_index.mcap", "/truth", 0.3),
        ("px4_flight.ulg", "attitude", 0.3),
        ("px4_msgs_mcap", "attitude", 1),
        ("robot_localization_test1.bag", "/imu/data", 0.5),
        ("stinger_db3", "/imu/data", 4),  # 10 Hz
        ("unknown_schema.mcap", "/truth", 0.3),
        ("vectornav_nested.bag", f"imu {NED}", 2.5),
        ("witmotion_decimal_commas.csv", "Angle", 0.5),
        ("witmotion_three_devices.csv", "Angle --device COM13", 4),
        ("witmotion_three_devices.csv", "Angle --device COM14", 4),
        ("witmotion_three_devices.csv", "Angle --device COM16", 4),
        ("ximu3", "Quaternion", 0.6),
        ("xsens_dot_quadrotor.csv", "Euler --skip 10", 3),  # it starts in flight
        ("xsens_mt_manager.txt", "Quat", 2.5),
    ],
)
def test_the_tilt_stays_close_to_the_logs_own(ahrs, name, options, most_degrees):
    done = ahrs("replay", LOGS / name, "-o", "o.csv", "--json", "--reference", *options.split())
    assert done.data["rmse_deg"]["inclination"] < most_degrees


@pytest.mark.parametrize(("device", "most_degrees"), [("IMU", 1.5), ("IMU2", 3)])
def test_with_its_gnss_the_copters_tilt_is_close_to_its_own_until_the_crash(device, most_degrees):
    settings, options = Settings(), LogOptions(imu=device, reference="attitude")
    yardstick = make_yardstick(read_log(LOGS / "ardupilot_copter.bin", options, settings), settings)
    assert rms_degrees(yardstick.errors(settings)[yardstick.seconds < 215])[2] < most_degrees


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("jetacker_all_zero_db3", "acceleration is zero"),
        ("empty_wal_db3", "acceleration is about 263"),
        ("witmotion_three_devices.csv", "3 devices (COM13 with 373 rows"),
    ],
)
def test_a_log_that_cannot_be_replayed_is_refused_with_its_cause(ahrs, name, cause):
    said = ahrs("replay", LOGS / name, "-o", "o.csv", status=1).err
    assert cause in said
    assert "damaged" not in said
    assert not Path("o.csv").exists()


@pytest.mark.parametrize("name", ["witmotion_decimal_commas.csv", "xsens_walk.txt"])
def test_too_little_turning_writes_no_iron(ahrs, name):
    found = ahrs("calibrate", LOGS / name, "-o", "p.yaml", "--json").data
    written = found["parameters"]
    assert [written[f"mag_bias_{axis}"] for axis in "xyz"] == [0, 0, 0]
    assert written["mag_soft_iron"] == np.eye(3).ravel().tolist()
    assert not {"accel_bias", "accel_correction", "gyro_correction"} & written.keys()
    assert found["verdict"] == "not calibrated"
    assert "full circles" in found["sensors"]["magnetometer"]["missing_motion"][0]


def test_a_car_that_drives_in_circles_gets_its_level_iron_and_its_gyro_bias(ahrs):
    found = ahrs("calibrate", LOGS / "bagpy_car_circles.csv", "-o", "p.yaml", "--json").data
    assert found["residual_held_out_percent"] < 10 < 100 < found["residual_before_percent"]
    assert "hard iron z" in found["undetermined"]
    assert found["parameters"]["initial_gyro_bias"][2] == pytest.approx(-0.022, abs=0.002)
    assert found["verdict"] == "partial"
