"""Find what is wrong with a log, and try each fix before it is given."""

from ahrs_ros.offline.inspection.checks import Inspection, inspect

__all__ = ["Inspection", "inspect"]
