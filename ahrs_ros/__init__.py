"""Attitude and heading estimation for robots and AUVs. docs/library.md is the manual."""

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.core.estimators import REGISTRY as _REGISTRY
from ahrs_ros.core.flags import Flag
from ahrs_ros.core.pipeline import COMPILED
from ahrs_ros.library.interface import Ahrs, estimate
from ahrs_ros.library.result import Estimate, Result

ESTIMATORS: tuple[str, ...] = tuple(_REGISTRY)

__all__ = [
    "COMPILED",
    "ESTIMATORS",
    "Ahrs",
    "Estimate",
    "Flag",
    "Result",
    "SettingError",
    "estimate",
]
