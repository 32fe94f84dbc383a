"""Start the node, and end it cleanly."""

import signal
import sys
import threading

from ahrs_ros.core.declaration import SettingError


def main() -> int:
    """Run until SIGINT or SIGTERM, and return the exit status."""
    stop = threading.Event()

    def request_stop(*_: object) -> None:
        if not stop.is_set():  # a second signal may come while `set` holds its lock
            stop.set()

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, request_stop)
    try:
        import rclpy
        from rclpy.signals import SignalHandlerOptions

        from ahrs_ros.node.ahrs_node import AhrsNode
    except ImportError as error:
        if str(error.name).startswith("ahrs_ros"):
            return _fail(f"its own build is stale or damaged ({error}). Build the package again.")
        return _fail(
            f"ROS 2 is missing ({error}). Run `source /opt/ros/<distro>/setup.bash` and "
            "`rosdep install --from-paths src -yi`, or `make env` where there is no ROS."
        )
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        return _fail(f"ROS refused the arguments or the parameter file: {error}")
    try:
        node = AhrsNode()
    except SettingError as error:
        return _fail(str(error))
    else:
        node.run(stop)
        node.destroy_node()
        return 0
    finally:
        rclpy.try_shutdown()


def _fail(message: str) -> int:
    print(f"ahrs_node: {message}", file=sys.stderr)
    return 2
