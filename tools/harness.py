"""Start the node as a process and talk to it over DDS, for tests, the demo and benchmarks."""

import itertools
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Loopback only, in the user's domain or else one of this process's own. ROS reads these when a
# context starts.
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ROS_DOMAIN_ID"] = os.environ.get("ROS_DOMAIN_ID") or str(1 + os.getpid() % 100)
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ.pop("ROS_DISCOVERY_SERVER", None)
os.environ.pop("FASTRTPS_DEFAULT_PROFILES_FILE", None)
os.environ.pop("FASTDDS_DEFAULT_PROFILES_FILE", None)
os.environ.pop("CYCLONEDDS_URI", None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
else:  # Cyclone DDS would bind to a real interface even so
    os.environ["CYCLONEDDS_URI"] = (
        '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>'
    )

import rclpy
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python

PATIENCE = 30.0  # s; discovery alone can take over 3
_numbers = itertools.count()


def new_namespace():
    """Return one that no other node has, even if another process shares the domain."""
    return f"/test_{os.getpid()}_{next(_numbers)}"


class NodeProcess:
    def __init__(self, *ros_arguments, command=("-m", "ahrs_ros.node"), environment=None, cwd=None):
        self._output = tempfile.NamedTemporaryFile()  # noqa: SIM115 (lives as long as the process)
        self.process = subprocess.Popen(
            [sys.executable, *command, "--ros-args", *map(str, ros_arguments)],
            stdout=self._output,
            stderr=subprocess.STDOUT,
            env=os.environ | (environment or {}),
            cwd=cwd,
        )

    @property
    def log(self):
        return Path(self._output.name).read_text()

    def has_failed(self):
        return (self.process.poll() or 0) > 0

    def stop(self, how=signal.SIGINT):
        """Return the exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Client:
    """A node in this process that talks to the node `peer`. Callbacks run only inside `wait`.

    Given the peer's `NodeProcess`, a wait ends with its log as soon as it has failed.
    """

    def __init__(self, namespace="", peer="ahrs", process=None):
        self.peer, self._process = peer, process
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context)
        self.node = rclpy.create_node("client", namespace=namespace, context=self.context)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)
        self._services = {}

    def wait(self, condition, patience=PATIENCE, meanwhile=None):
        """Spin until `condition` gives something true, and return that."""
        deadline = time.monotonic() + patience
        while not (result := condition()):
            if self._process and self._process.has_failed() and not condition():
                raise RuntimeError(f"the node has ended:\n{self._process.log}")
            if time.monotonic() > deadline:
                raise TimeoutError(f"nothing came of {condition} in {patience} s")
            if meanwhile:
                meanwhile()
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def pause(self, seconds, meanwhile=None):
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end, seconds + 1, meanwhile)

    def introduce(self):
        """Wait until the peer knows every publisher, subscription and client made so far.

        Each side of DDS learns of a match by itself, at times seconds apart, and what is sent in
        between is lost. Endpoints are announced in order, so an answer to a new one covers all.
        """
        service = self.node.create_client(GetParameters, f"{self.peer}/get_parameters")
        self.wait(service.service_is_ready)
        futures, asked_at = [], -math.inf

        def ask():  # again and again, as the peer drops answers to a client that it does not know
            nonlocal asked_at
            if time.monotonic() - asked_at > 0.2:
                futures.append(service.call_async(GetParameters.Request()))
                asked_at = time.monotonic()

        self.wait(lambda: any(future.done() for future in futures), meanwhile=ask)
        self.node.destroy_client(service)

    def listen(self, message_type, topic, qos=2000, raw=False):
        """Return a list that fills with all that the peer publishes on the topic from now on."""
        received = []
        self.node.create_subscription(message_type, topic, received.append, qos, raw=raw)
        self.wait(lambda: self.node.count_publishers(self.node.resolve_topic_name(topic)))
        self.introduce()
        return received

    def publisher(self, message_type, topic, qos=1000):
        """Return a publisher that the peer hears."""
        publisher = self.node.create_publisher(message_type, topic, qos)
        self.wait(publisher.get_subscription_count)
        self.introduce()
        return publisher

    def call(self, service_type, name, **request):
        """Call one of the peer's services."""
        if name not in self._services:
            self._services[name] = self.node.create_client(service_type, f"{self.peer}/{name}")
            self.wait(self._services[name].service_is_ready)
            self.introduce()
        future = self._services[name].call_async(service_type.Request(**request))
        self.wait(future.done)
        return future.result()

    def set(self, values):
        """Set parameters in one request, and return the results."""
        parameters = [Parameter(n, value=value).to_parameter_msg() for n, value in values.items()]
        return self.call(SetParameters, "set_parameters", parameters=parameters).results

    def get(self, name):
        values = self.call(GetParameters, "get_parameters", names=[name]).values
        return parameter_value_to_python(values[0])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.try_shutdown(context=self.context)


def play(client, log, window=200):
    """Play a log as fast as the node answers, and return the serialised answers."""
    from sensor_msgs.msg import Imu

    from ahrs_ros.player import Player

    answers, player = client.listen(Imu, "imu/data", raw=True), Player(client.node, log)
    if not player.wait_for_node():
        raise TimeoutError("the node did not subscribe")
    sent = 0
    try:
        for _, topic in player.steps():
            client.wait(lambda sent=sent: sent - len(answers) < window)
            sent += topic == "/imu/data_raw"
        client.wait(lambda: len(answers) >= sent)
    except TimeoutError:
        pass  # the caller sees how many are missing
    return answers
