"""Our reading of a parameter file's node keys, against real rcl's."""

import random
import warnings

import rclpy
from rig import new_namespace

from ahrs_ros.files.parameters import read_parameters

NODES = ["/ahrs", "/auv1/ahrs", "/auv2/ahrs", "/auv1/nav/ahrs", "/auv1/auv1/ahrs", "/ahrs/other"]
PARTS = ["auv1", "auv2", "auv", "nav", "ahrs", "other", "*", "**", "**"]


def generated_file(choose):
    """Each section sets a name of its own, and one that they all compete for."""
    lines = ["/fleet/other: {ros__parameters: {last: -1}}"]  # so that no courtesy applies
    for i in range(choose.randint(1, 8)):
        parts = choose.choices(PARTS, k=choose.randint(1, 4))
        cut = choose.randrange(len(parts))
        keys = [key for key in ("/".join(parts[:cut]), "/".join(parts[cut:])) if key]
        keys[0] = choose.choice(["", "/"]) + keys[0]
        text = f"{{ros__parameters: {{section_{i}: {i}, last: {i}}}}}"
        for key in reversed(keys):
            text = f'{{"{key}": {text}}}'
        lines.append(text[1:-1])
    return "\n".join(lines)


def test_generated_keys_match_as_in_rcl(tmp_path):
    choose, context, matched = random.Random(0), rclpy.Context(), 0
    rclpy.init(args=[], context=context)
    # While one node lives, the middleware need not start again for each of the others.
    keeper = rclpy.create_node("keeper", namespace=new_namespace(), context=context)
    for i in range(300):
        path, name = tmp_path / f"{i}.yaml", choose.choice(NODES)
        path.write_text(generated_file(choose))
        node = rclpy.create_node(
            name.rpartition("/")[2],
            namespace=name.rpartition("/")[0],
            context=context,
            cli_args=["--ros-args", "--params-file", str(path)],
            enable_rosout=False,
            start_parameter_services=False,
            automatically_declare_parameters_from_overrides=True,
        )
        theirs = {
            key: parameter.value
            for key, parameter in node.get_parameters_by_prefix("").items()
            if key.startswith(("section_", "last"))
        }
        node.destroy_node()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            assert read_parameters(path, name) == theirs, f"{name}\n{path.read_text()}"
        matched += bool(theirs)
    keeper.destroy_node()
    rclpy.try_shutdown(context=context)
    assert 50 < matched < 250
