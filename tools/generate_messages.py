"""Generate the message types that have no wheel into this venv, with ROS's own generator."""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

VENV = Path(sys.prefix)
DVL_DEFINITIONS = Path(__file__).parents[1] / "test/fixtures/dvl_types"
# Off the venv's paths, so that these cut-down types never hide a driver's real ones.
DVL_PREFIX = VENV / "dvl_types"
# Written to a scratch folder: a package.xml in the checkout would be found by rosdep and colcon.
BUILD_FILES = {
    "CMakeLists.txt": """\
cmake_minimum_required(VERSION 3.20)
project({package})
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces({package} msg/{name}.msg DEPENDENCIES geometry_msgs std_msgs)
ament_package()
""",
    "package.xml": """\
<package format="3">
  <name>{package}</name>
  <version>0.0.0</version>
  <description>The {name} type, for a venv without ROS.</description>
  <maintainer email="maintainers@ahrs-ros.example">ahrs_ros maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
""",
}


def point_wheels_at_this_python(prefix: Path) -> None:
    """The wheels name the include folders of the machine that built them."""
    includes = f'INTERFACE_INCLUDE_DIRECTORIES "{sysconfig.get_path("include")};{np.get_include()}"'
    for export in prefix.glob("share/*/cmake/*generator_pyExport.cmake"):
        text = export.read_text()
        export.write_text(re.sub(r'INTERFACE_INCLUDE_DIRECTORIES ".*"', lambda _: includes, text))


def generate(package: str, name: str, definition: str, prefix: Path) -> None:
    environment = os.environ | {
        "PATH": f"{VENV / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "AMENT_PREFIX_PATH": str(VENV),
    }
    configure = [
        *("cmake", "-S", ".", "-B", "build", "-G", "Ninja", "-DBUILD_TESTING=OFF"),
        f"-DCMAKE_PREFIX_PATH={VENV}",
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        f"-DPython3_EXECUTABLE={sys.executable}",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "msg").mkdir()
        Path(folder, "msg", f"{name}.msg").write_text(definition)
        for file, text in BUILD_FILES.items():
            Path(folder, file).write_text(text.format(package=package, name=name))
        for command in (configure, ["cmake", "--build", "build", "--target", "install"]):
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
            if done.returncode:
                sys.exit((done.stdout + done.stderr).decode(errors="replace"))


def generate_dvl_types() -> None:
    for path in DVL_DEFINITIONS.glob("*/msg/*.msg"):
        generate(path.parts[-3], path.stem, path.read_text(), DVL_PREFIX)


if __name__ == "__main__":
    point_wheels_at_this_python(VENV)
    generate("tf2_msgs", "TFMessage", "geometry_msgs/TransformStamped[] transforms\n", VENV)
    generate_dvl_types()
