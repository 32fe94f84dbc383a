"""Generate `tf2_msgs/TFMessage` into this venv with ROS's own generator. It has no wheel."""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

# Written to a scratch folder: a package.xml in the checkout would be found by rosdep and colcon.
PACKAGE = {
    "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n",
    "CMakeLists.txt": """\
cmake_minimum_required(VERSION 3.20)
project(tf2_msgs)
find_package(ament_cmake REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(tf2_msgs msg/TFMessage.msg DEPENDENCIES geometry_msgs)
ament_package()
""",
    "package.xml": """\
<package format="3">
  <name>tf2_msgs</name>
  <version>0.0.0</version>
  <description>The TF message type, for a venv without ROS.</description>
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


def main() -> None:
    prefix = Path(sys.prefix)
    point_wheels_at_this_python(prefix)
    environment = os.environ | {
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ['PATH']}",
        "AMENT_PREFIX_PATH": str(prefix),
    }
    configure = [
        *("cmake", "-S", ".", "-B", "build", "-G", "Ninja", "-DBUILD_TESTING=OFF"),
        f"-DCMAKE_PREFIX_PATH={prefix}",
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        f"-DPython3_EXECUTABLE={sys.executable}",
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "msg").mkdir()
        for name, text in PACKAGE.items():
            Path(folder, name).write_text(text)
        for command in (configure, ["cmake", "--build", "build", "--target", "install"]):
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
            if done.returncode:
                sys.exit((done.stdout + done.stderr).decode(errors="replace"))


if __name__ == "__main__":
    main()
