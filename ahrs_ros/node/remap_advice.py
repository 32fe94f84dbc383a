"""Name the topics that an input with no publisher could be remapped to."""

from collections.abc import Collection

from rclpy.node import Node

SPLIT_IMU = ("/gyro/sample", "/accel/sample")  # the ends of a RealSense's separate topics
UNITE_IMU = (
    "A RealSense publishes its gyro and accelerometer on separate topics: start its driver with "
    "unite_imu_method:=2, and use its imu topic."
)
FILTER_SERVICE = "/quick_learn"  # tells a node of this package from others, whatever its name


def remap_advice(node: Node, types: Collection[str], origin: str) -> str:
    """`types` are those that the input takes, and `origin` is what should publish it."""
    ours = {publisher.topic_name for publisher in node.publishers}
    published = sorted(
        topic
        for topic, its_types in node.get_topic_names_and_types()
        if set(its_types) & set(types) and node.count_publishers(topic) > (topic in ours)
    )
    other_robots = _other_robots(node)
    topics = [topic for topic in published if not topic.startswith(other_robots)]
    if not topics:
        found = (
            "Only other robots publish its type"
            if published
            else "No topic of its type is published"
        )
        return f"{found}: check that {origin} provides one."
    whole = [topic for topic in topics if not topic.endswith(SPLIT_IMU)]
    advice = [f"Topics of its type: {', '.join(whole[:8])}. Remap it to one of them."]
    return " ".join(advice * bool(whole) + [UNITE_IMU] * (whole != topics))


def _other_robots(node: Node) -> tuple[str, ...]:
    """Return the namespaces that have a filter of their own, and lie beside this node's."""
    own = node.get_namespace().rstrip("/") + "/"
    services = [name for name, _ in node.get_service_names_and_types()]
    spaces = {name.rsplit("/", 2)[0] + "/" for name in services if name.endswith(FILTER_SERVICE)}
    return tuple(space for space in spaces if not (own.startswith(space) or space.startswith(own)))
