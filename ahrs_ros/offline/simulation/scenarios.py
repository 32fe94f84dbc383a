"""Simulate sensors on a known motion, with seeded noise, bias and disturbances."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ahrs_ros.core.rotation import Vec
from ahrs_ros.library.recording import Floats, Recording, Track, to_stamps
from ahrs_ros.offline.log import Log, Reference
from ahrs_ros.offline.simulation import motions
from ahrs_ros.offline.simulation.motions import GRAVITY
from ahrs_ros.offline.simulation.receiver import HOME_FIELD, Receiver, Samples

START = 1_700_000_000 * 10**9  # ns; a stamp of 0 would mean "not stamped"
EARTH_FIELD = np.array([0.0, 20e-6, -44e-6])  # T in ENU, as at mid-northern latitudes


@dataclass(frozen=True)
class Sensors:
    """The defaults are those of a consumer MEMS part."""

    gyro_noise: float = 1.5e-4  # rad/s/√Hz
    gyro_bias: Vec = (0.005, -0.003, 0.004)  # rad/s
    bias_walk: float = 1e-5  # rad/s/√s
    accel_noise: float = 2e-3  # m/s²/√Hz
    mag_noise: float = 3e-7  # T per sample
    velocity_noise: float = 0.02  # m/s per sample
    velocity_rate: float = 0.0  # Hz; 0 for no such sensor
    has_mag: bool = True
    disturbed: bool = False  # stray fields, and drop-outs of velocity and GNSS
    gnss: Receiver | None = None  # with one, the truth is against true north

    def scaled(self, noise: float, bias: float) -> "Sensors":
        x, y, z = self.gyro_bias
        return replace(
            self,
            gyro_noise=noise * self.gyro_noise,
            accel_noise=noise * self.accel_noise,
            mag_noise=noise * self.mag_noise,
            velocity_noise=noise * self.velocity_noise,
            gnss=self.gnss and self.gnss.scaled(noise),
            gyro_bias=(bias * x, bias * y, bias * z),
            bias_walk=bias * self.bias_walk,
        )


@dataclass(frozen=True)
class Scenario:
    path: motions.Path
    duration: float  # s
    sensors: Sensors


def _ekf_sensors(bias: Vec) -> Sensors:
    return Sensors(gyro_noise=1.5e-3, gyro_bias=bias, bias_walk=0, accel_noise=0.1, has_mag=False)


SCENARIOS = {
    "tumbling": Scenario(motions.tumbling, 60, Sensors()),
    "ground_robot": Scenario(motions.ground_robot, 120, Sensors(velocity_rate=20)),
    "auv_survey": Scenario(motions.auv_survey, 480, Sensors(velocity_rate=5, disturbed=True)),
    "car": Scenario(motions.car, 180, Sensors(has_mag=False, gnss=Receiver())),
    "drone": Scenario(
        motions.drone, 120, Sensors(has_mag=False, gnss=Receiver(lever_arm=(0.0, 0.0, 0.15)))
    ),
    "ekf_still": Scenario(motions.tilted, 10, _ekf_sensors((0.1, 0.0, 0.0))),
    "ekf_roll": Scenario(motions.rolling, 10, _ekf_sensors((0.1, 0.0, 0.0))),
    "ekf_shake": Scenario(motions.shaken, 10, _ekf_sensors((0.1, 0.2, -0.1))),
}


@dataclass
class Simulation:
    """Sensor samples in SI units, and the truth."""

    time: Floats
    gyro: Floats
    accel: Floats
    mag: Floats | None
    velocity: tuple[Floats, Floats] | None  # times and values
    quaternion: Floats  # x, y, z, w: sensor to ENU
    gyro_bias: Floats
    gnss_velocity: Samples | None = None
    gnss_fix: Samples | None = None
    antenna: Vec | None = None  # m in the IMU's frame

    def as_log(self) -> Log:
        stamps = START + to_stamps(self.time)
        rows = np.arange(len(stamps))
        mag = None if self.mag is None else Track(rows, stamps, self.mag)

        def track(samples: tuple[Floats, ...] | None) -> Track | None:
            if samples is None:
                return None
            rows = np.searchsorted(self.time, samples[0])
            return Track(rows, stamps[rows], *samples[1:3])

        recording = Recording(
            stamps,
            self.gyro,
            self.accel,
            mag,
            velocity=track(self.velocity),
            gnss_velocity=track(self.gnss_velocity),
            gnss_fix=track(self.gnss_fix),
        )
        log = Log(Path("simulation"), recording, Reference(stamps, self.quaternion))
        if self.antenna:
            log.frames = {"imu": "imu_link", "gnss_velocity": "antenna", "gnss_fix": "antenna"}
            log.links = [("imu_link", "antenna", (self.antenna, (0.0, 0.0, 0.0, 1.0)))]
        return log


def simulate(scenario: Scenario, rate: float = 100.0, seed: int = 0) -> Simulation:
    """Sample a scenario at `rate` Hz. Each gyro sample is the mean over the step before it."""
    sensors, random = scenario.sensors, np.random.default_rng(seed)
    time = np.arange(max(round(scenario.duration * rate), 3)) / rate
    motion = scenario.path(time, random)
    to_world, to_body = motion.orientation, motion.orientation.inv()

    def noise(size: float) -> Floats:
        return size * random.standard_normal((len(time), 3))

    turns = (to_body[:-1] * to_world[1:]).as_rotvec()
    bias = sensors.gyro_bias + np.cumsum(noise(sensors.bias_walk / rate**0.5), axis=0)
    gyro = rate * np.vstack([turns[:1], turns]) + bias + noise(sensors.gyro_noise * rate**0.5)
    force = np.gradient(to_world.apply(motion.velocity), time, axis=0) + GRAVITY
    accel = to_body.apply(force) + noise(sensors.accel_noise * rate**0.5)
    mag = to_body.apply(HOME_FIELD if sensors.gnss else EARTH_FIELD) + noise(sensors.mag_noise)
    measured = np.zeros(len(time), bool)
    if sensors.velocity_rate:
        measured[:: max(round(rate / sensors.velocity_rate), 1)] = True
    if sensors.disturbed:  # thrusters run hard for 15 s a minute, and bottom lock is lost at times
        thrust = motions.ease(time % 60, 44, 1) * (1 - motions.ease(time % 60, 58, 1))
        mag += thrust[:, None] * np.array([12e-6, -9e-6, 7e-6])
        measured &= time % 170 < 150
    speeds = (motion.velocity + noise(sensors.velocity_noise))[measured]
    simulation = Simulation(
        time,
        gyro,
        accel,
        mag if sensors.has_mag else None,
        (time[measured], speeds) if sensors.velocity_rate else None,
        to_world.as_quat(),
        bias,
    )
    if receiver := sensors.gnss:
        has_fix = time % 100 < (80 if sensors.disturbed else 100)
        simulation.gnss_velocity, simulation.gnss_fix = receiver.observe(
            time, motion, has_fix, random
        )
        simulation.antenna = receiver.lever_arm
    return simulation
