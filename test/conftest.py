"""Choose which copy of the package is tested, and skip what this machine cannot run."""

import importlib
import os
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parent
sys.path.insert(0, str(TESTS))  # Humble's pytest has no `pythonpath` setting

from optional import OPTIONAL  # noqa: E402

NEEDS = {"node": "rclpy", "offline": "rosbags"}
BY_COLCON = "--junit-prefix=ahrs_ros" in os.environ.get("PYTEST_ADDOPTS", "")
# What can differ from one robot's build and ROS to another's. The rest is slow, and the same.
COLCON_TESTS = (
    *("core/test_compiled.py", "core/test_pipeline.py", "files/", "launch/", "messages/"),
    *("node/test_messages.py", "node/test_rcl_keys.py", "node/test_state.py"),
    *("node/test_overrides.py", "test_promises.py"),
)


def import_the_built_package():
    """Take colcon's install if colcon runs us, or if the checkout has no compiled core."""
    elsewhere = [entry for entry in sys.path if Path(entry).resolve() != ROOT]
    is_built_here = any(ROOT.glob("ahrs_ros/core/pipeline.*.so"))
    if (BY_COLCON or not is_built_here) and PathFinder.find_spec("ahrs_ros", elsewhere):
        sys.path[:] = [*elsewhere, str(ROOT)]  # for bench and tools
    else:
        sys.path.insert(0, str(ROOT))
    return Path(importlib.import_module("ahrs_ros").__file__).parent


PACKAGE = import_the_built_package()
pytest.register_assert_rewrite("support", "rig")


@pytest.fixture(scope="session", autouse=True)
def _run_beside_the_package():
    """`python -m` and `python -c` import from the working directory first."""
    start = Path.cwd()
    os.chdir(PACKAGE.parent)
    yield
    os.chdir(start)


def pytest_report_header():
    state = "checked out" if PACKAGE.parent == ROOT else "installed"
    return f"ahrs_ros is tested as {state} in {PACKAGE}"


def skip_if_optional(error):
    """Skip if this error comes from the lack of an optional library."""
    while error is not None:
        if isinstance(error, ModuleNotFoundError) and str(error.name).split(".")[0] in OPTIONAL:
            pytest.skip(f"{error.name} is not installed", allow_module_level=True)
        error = error.__cause__


class Module(pytest.Module):
    def collect(self):
        name = Path(str(self.fspath)).resolve().relative_to(TESTS).as_posix()
        needed = NEEDS.get(name.split("/")[0])
        if needed and not find_spec(needed):
            pytest.skip(f"{needed} is not installed", allow_module_level=True)
        was_chosen = self.config.getoption("file_or_dir")
        if BY_COLCON and not was_chosen and not name.startswith(COLCON_TESTS):
            reason = "colcon runs the tests of a build: add `--pytest-args test` for all"
            pytest.skip(reason, allow_module_level=True)
        try:
            return super().collect()
        except self.CollectError as error:
            skip_if_optional(error)
            raise


if int(pytest.__version__.split(".")[0]) >= 7:

    def pytest_pycollect_makemodule(module_path, parent):
        return Module.from_parent(parent, path=module_path)

else:

    def pytest_pycollect_makemodule(path, parent):
        return Module.from_parent(parent, fspath=path)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(call):
    if call.excinfo is not None:
        try:
            skip_if_optional(call.excinfo.value)
        except pytest.skip.Exception:
            call.excinfo = type(call.excinfo).from_current()
    yield
