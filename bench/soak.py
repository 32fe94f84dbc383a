"""A million samples through the node, with every source on, faults and parameter changes."""

import math
import random
import tempfile
import time
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from bench.driver import Driver  # first, as it keeps DDS on loopback

# isort: split
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import QuaternionStamped, TwistStamped
from sensor_msgs.msg import NavSatFix

import ahrs_ros
from ahrs_ros.core.settings import DECLARATIONS
from ahrs_ros.files.parameters import read_parameters
from ahrs_ros.messages import cdr
from ahrs_ros.node import typed
from ahrs_ros.offline.simulation.receiver import Receiver
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, simulate
from bench.tables import show

SAMPLES, WARM_UP, PHASE, WINDOW = 1_000_000, 100_000, 5000, 200
RATE = 200  # Hz
TIME_LIMIT = 900  # s
MOST_GROWTH = 2.0  # MB
IRON = (12e-6, -7e-6, 4e-6)  # T
GYROCOMPASS = read_parameters(Path(__file__).parents[1] / "config/gyrocompass.yaml")
MEMS = {name: DECLARATIONS[name].default for name in GYROCOMPASS}
AIDS = {
    "velocity": TwistStamped,
    "gnss_velocity": TwistStamped,
    "gnss_fix": NavSatFix,
    "heading": QuaternionStamped,
}


def drive():
    """Return a robot's run with an uncalibrated magnetometer, and its aids' values by IMU row."""
    robot = SCENARIOS["ground_robot"]
    sensors = replace(robot.sensors, velocity_rate=5, gnss=Receiver(), disturbed=True)
    motion = simulate(replace(robot, duration=600, sensors=sensors), RATE)
    motion.mag += IRON
    tracks = {name: getattr(motion, name) for name in AIDS if name != "heading"}
    tracks["heading"] = motion.time[::RATE], motion.quaternion[::RATE]
    aids = defaultdict(dict)
    for name, (times, values, *_) in tracks.items():
        for row, value in zip(motion.time.searchsorted(times), values.tolist(), strict=True):
            aids[row][name] = value
    return motion, aids


def aid_message(name, stamp, value):
    message = AIDS[name]()
    typed.fill_header(message, stamp, "imu_link")
    if name == "gnss_fix":
        message.latitude, message.longitude, message.altitude = value
    else:
        typed.fill(message.quaternion if name == "heading" else message.twist.linear, value)
    return message


def spoil(value, chance, share=0.01):
    """Return the vector, or now and then one that no sensor should send."""
    if chance.random() < share:
        return [chance.choice([math.nan, math.inf, 0.0, 1e30])] * len(value)
    return value


def spoil_sample(stamp, vectors, chance):
    """Spoil one sample in a hundred."""
    if chance.random() < 0.0025:
        stamp = chance.choice([0, stamp - 10**9 // RATE, stamp + 10**17])
    return [stamp, *(spoil(vector, chance, 0.0025) for vector in vectors)]


def changes(chance):
    """Mostly stay with `eskf`, since only it has sources. A gain of −1 is refused."""
    return (GYROCOMPASS if chance.random() < 0.2 else MEMS) | {
        "estimator": "eskf" if chance.random() < 0.75 else chance.choice(ahrs_ros.ESTIMATORS),
        "learn_mag": chance.random() < 0.8,
        "yaw_offset": chance.random(),
        "mahony.kp": chance.choice([0.5, 2, -1]),
    }


def received(reports):
    """Return the count of each input's messages, by the node's latest diagnostics."""
    return {
        status.name.split()[-1]: int(pair.value)
        for status in reports[-1].status
        for pair in status.values
        if pair.key == "received"
    }


class Soak:
    def __init__(self, driver, aids):
        self.driver, self.aids, self.chance = driver, aids, random.Random(0)
        self.publishers = {name: driver.client.publisher(kind, name) for name, kind in AIDS.items()}
        self.aids_sent, self.clock_shift, self.silent = Counter(), 0, set()

    def send(self):
        driver, chance = self.driver, self.chance
        if driver.sent % PHASE == 0:
            driver.client.set(changes(chance))
            self.clock_shift = chance.choice([self.clock_shift] * 4 + [0, 10**9, 10**17])
            self.silent = {name for name in AIDS if chance.random() < 0.3}  # so each takes over
        stamp, *vectors = driver.sample()
        stamp += self.clock_shift
        for name, value in self.aids.get(driver.row, {}).items():
            if name not in self.silent:
                self.publishers[name].publish(aid_message(name, stamp, spoil(value, chance)))
                self.aids_sent[name] += 1
        driver.send(spoil_sample(stamp, vectors, chance))


def main():
    motion, aids = drive()
    answered = not_finite = 0
    with tempfile.TemporaryDirectory() as folder:
        settings = [f"{name}_topic:={name}" for name in AIDS]
        settings += [f"state_file:={folder}/state.yaml", "state_save_period:=5.0"]
        with Driver(*(part for each in settings for part in ("-p", each)), motion=motion) as driver:
            soak, reports = (
                Soak(driver, aids),
                driver.client.listen(DiagnosticArray, "/diagnostics"),
            )
            start, warm = time.monotonic(), driver.megabytes()
            while answered < SAMPLES and time.monotonic() - start < TIME_LIMIT:
                if driver.sent < SAMPLES and driver.sent - answered < WINDOW:
                    if driver.sent == WARM_UP:
                        warm = driver.megabytes()
                    soak.send()
                elif answer := driver.receive(5.0):
                    answered += 1
                    not_finite += not math.isfinite(sum(cdr.decode(answer, 37)[2]))
                else:
                    break
            seconds, size = time.monotonic() - start, driver.megabytes()
            driver.client.pause(2.5)  # for diagnostics that count the last messages
            heard, lines = received(reports), len(driver.node.log.splitlines())
    header = ["sent", "answered", "not finite", "MB", "growth after warm-up (MB)", "log lines", "s"]
    figures = [f"{size:.0f}", f"{size - warm:.2f}", lines, f"{seconds:.0f}"]
    show("Soak:", header, [[driver.sent, answered, not_finite, *figures]])
    rows = [[name, soak.aids_sent[name], heard.get(name, 0)] for name in AIDS]
    show("Its other inputs:", ["", "sent", "received"], rows)
    is_heard = all(0 < sent == count for _, sent, count in rows)
    return answered < SAMPLES or not_finite or size - warm >= MOST_GROWTH or not is_heard
