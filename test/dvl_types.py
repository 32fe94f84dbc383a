"""The DVL message types of the tests: their definitions, and the code that `make env` generates."""

import ctypes
import importlib
import os
import sys
from pathlib import Path

import pytest

from tools.generate_messages import DVL_DEFINITIONS, DVL_PREFIX

MARINE, WATER_LINKED = "marine_acoustic_msgs/msg/Dvl", "dvl_msgs/msg/DVL"
# Each library comes after those that it links to.
LIBRARIES = (
    *("generator_c", "typesupport_c", "typesupport_fastrtps_c", "typesupport_introspection_c"),
    "generator_py",
)


def definition(name):
    return (DVL_DEFINITIONS / f"{name}.msg").read_text()


def _site_packages():
    found = list(DVL_PREFIX.glob("lib/*/site-packages"))
    if not found:
        pytest.skip("the DVL types are not generated: run `make env`")
    return str(found[0])


def load(name):
    """Import a type into this process, whose search path for libraries is fixed by now."""
    package, _, kind = name.split("/")
    if _site_packages() not in sys.path:
        sys.path.insert(0, _site_packages())
    for library in LIBRARIES:
        ctypes.CDLL(str(DVL_PREFIX / "lib" / f"lib{package}__rosidl_{library}.so"))
    return getattr(importlib.import_module(f"{package}.msg"), kind)


def sourced():
    """Return the environment of a process that has the types, as a sourced workspace has."""
    paths = {"PYTHONPATH": Path(_site_packages()), "LD_LIBRARY_PATH": DVL_PREFIX / "lib"}
    return {
        name: os.pathsep.join(filter(None, (str(path), os.environ.get(name))))
        for name, path in paths.items()
    }
