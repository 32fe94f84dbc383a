from importlib.util import find_spec

import pytest

NEEDS = {"node": "rclpy", "offline": "rosbags"}
MISSING = {folder: module for folder, module in NEEDS.items() if not find_spec(module)}
collect_ignore = list(MISSING)
pytest.register_assert_rewrite("support", "rig")


def pytest_report_header():
    return [f"test/{folder} is left out: {module} is missing" for folder, module in MISSING.items()]
