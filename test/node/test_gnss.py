"""True heading from GNSS, over DDS."""

from dataclasses import replace

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from rig import orientations, stamped, transform
from sensor_msgs.msg import NavSatFix
from support import HEADING, PERFECT, ROOT, errors, run, scenario, still

from ahrs_ros.core.settings import Settings
from ahrs_ros.library import runner
from ahrs_ros.messages import cdr, layout
from ahrs_ros.node.typed import fill
from ahrs_ros.offline.simulation.receiver import HOME, HOME_FIELD, Receiver
from tools.harness import play

FLIGHT = scenario("drone", 24, rate=25)  # it stands for 10 s, and never flies where it faces
DECLINATION = np.degrees(np.arctan2(*HOME_FIELD[:2]))


def fix(time, place=HOME, status=0):
    message = stamped(NavSatFix(), time, "antenna")
    message.latitude, message.longitude, message.altitude = map(float, place)
    message.status.status = status
    return message


def twist(time, velocity):
    message = stamped(TwistStamped(), time, "antenna")
    fill(message.twist.linear, velocity.tolist())
    return message


@pytest.mark.parametrize(
    ("sensor", "kind", "make"),
    [("gnss_velocity", TwistStamped, twist), ("gnss_fix", NavSatFix, fix)],
    ids=["velocity", "fix"],
)
def test_either_topic_alone_gives_true_heading_as_in_the_library(start, sensor, kind, make):
    rig = start({f"{sensor}_topic": "gnss", "use_mag": False, "publish_tf": False})
    publisher, (times, values, _) = rig.client.publisher(kind, "gnss"), getattr(FLIGHT, sensor)
    rig.publish_static(transform("imu_link", "antenna", FLIGHT.antenna))
    send = lambda i: i % 5 or publisher.publish(make(100 + times[i // 5], values[i // 5]))  # noqa: E731
    answers = rig.play(FLIGHT, before=send)

    error = errors(orientations(answers), FLIGHT, HEADING)
    sigma = np.degrees([answer.orientation_covariance[8] ** 0.5 for answer in answers])
    assert min(error[200], sigma[200]) > 90
    assert error[-100:].max() < 2
    assert sigma[-1] < 5
    settings = {"gnss_lever_arm": FLIGHT.antenna}
    sent = replace(FLIGHT, time=100 + FLIGHT.time)
    expected = run(sent, settings=settings, **{sensor: (100 + times, values)})
    assert errors(orientations(answers), expected).max() < 1e-6
    assert rig.status(sensor).level == DiagnosticStatus.OK


def test_the_car_preset_and_the_player_give_what_replay_does(start):
    pytest.importorskip("rosbags")
    data = scenario("car", 30, rate=25)
    log = data.as_log()
    remapped = ("-r", "gnss/vel:=gnss_velocity", "-r", "gnss/fix:=gnss_fix")
    rig = start({}, "--params-file", ROOT / "config/car.yaml", *remapped, connect=False)
    answers = play(rig.client, log, window=20)
    live = np.array([cdr.decode(answer, layout.IMU_DOUBLES)[2][:4] for answer in answers])
    assert errors(live, runner.run(log.recording, log.settings_for(Settings()))).max() < 1e-6
    assert errors(live, data)[-50:].max() < 2


def test_heading_is_unknown_until_a_fix_and_what_is_missing_is_named(start):
    rig = start({"gnss_fix_topic": "fix", "use_mag": False, "publish_tf": False})
    publisher = rig.client.publisher(NavSatFix, "fix")
    answers = rig.play(still(duration=1), before=lambda _: publisher.publish(fix(100, status=-1)))
    assert answers[-1].orientation_covariance[8] > 1
    rig.status("gnss_fix", "the receiver has no fix")
    publisher.publish(fix(rig.time))
    rig.status("filter", "'antenna', so the antenna is taken to be at the IMU", rig.keep_playing)


def test_the_fix_gives_the_declination_unless_it_is_set_and_warns_near_a_pole(start):
    pytest.importorskip("pygeomag")
    rig = start({"gnss_fix_topic": "fix", "estimator": "mahony", "publish_tf": False})
    publisher = rig.client.publisher(NavSatFix, "fix")
    parked = still(duration=0.2, sensors=replace(PERFECT, gnss=Receiver()))

    def error():
        return errors(orientations(rig.play(parked)), parked)[-1]

    assert error() == pytest.approx(DECLINATION, abs=0.02)
    publisher.publish(fix(1_700_000_000))
    rig.wait_for_log(f"({DECLINATION:.1f}°)", error)
    assert error() < 0.02
    assert rig.client.get("declination") == 0

    rig.client.set({"declination": 0.1})
    assert error() == pytest.approx(DECLINATION - np.degrees(0.1), abs=0.02)
    for _ in range(3):
        publisher.publish(fix(1_700_000_000, (85.0, 150.0, 0.0)))
    rig.status("filter", "A compass is unreliable here", error)
