"""The estimators by name."""

from typing import NamedTuple

from ahrs_ros.core.estimators.base import Estimator
from ahrs_ros.core.estimators.complementary import Complementary, ComplementaryGains
from ahrs_ros.core.estimators.ekf import Ekf, EkfGains
from ahrs_ros.core.estimators.eskf.filter import Eskf
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.estimators.fusion import Fusion, FusionGains
from ahrs_ros.core.estimators.gyro import Gyro
from ahrs_ros.core.estimators.hua import Hua, HuaGains
from ahrs_ros.core.estimators.madgwick import Madgwick, MadgwickGains
from ahrs_ros.core.estimators.mahony import Mahony, MahonyGains
from ahrs_ros.core.estimators.passive import Passive, PassiveGains
from ahrs_ros.core.estimators.raw import Raw


class Entry(NamedTuple):
    create: type[Estimator]
    gains: type | None = None  # the dataclass of its `<name>.<gain>` settings


REGISTRY = {
    "raw": Entry(Raw),
    "gyro": Entry(Gyro),
    "complementary": Entry(Complementary, ComplementaryGains),
    "mahony": Entry(Mahony, MahonyGains),
    "hua": Entry(Hua, HuaGains),
    "madgwick": Entry(Madgwick, MadgwickGains),
    "fusion": Entry(Fusion, FusionGains),
    "passive": Entry(Passive, PassiveGains),
    "ekf": Entry(Ekf, EkfGains),
    "eskf": Entry(Eskf, EskfGains),
}
