"""The shape of the source, and docs that keep up with it."""

import ast
import re

import pytest
from support import ROOT

from tools.parameter_reference import reference

ROS = {"rclpy", "rcl_interfaces", "tf2_ros"}
OFFLINE = {"rosbags", "matplotlib", "rich", "scipy"}
FILES = {"pathlib", "os", "yaml"}
PEERS = {"vqf", "ahrs", "navlib", "imufusion"}
# Each folder, with the folders that it may import and the libraries that it may not.
LAYERS = {
    "core": ({"core"}, ROS | OFFLINE | FILES),
    "library": ({"core", "library"}, ROS | OFFLINE | FILES),
    "messages": ({"core", "messages"}, ROS | OFFLINE | FILES),
    "health": ({"core", "library", "health"}, ROS | OFFLINE | FILES),
    "files": ({"core", "files"}, ROS | OFFLINE),
    "node": ({"core", "library", "messages", "health", "files", "node"}, OFFLINE),
    "offline": ({"core", "library", "messages", "health", "files", "offline"}, ROS),
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way(folder):
    allowed, barred = LAYERS[folder]
    found = [name for path in (ROOT / "ahrs_ros" / folder).rglob("*.py") for name in imports(path)]
    assert {name[1] for name in found if name[0] == "ahrs_ros"} == allowed
    assert not {name[0] for name in found} & (barred | PEERS)
    assert folder == "node" or not [name for name in found if name[0].endswith(("_msgs", "_srvs"))]


def test_every_package_is_a_layer():
    assert {path.parent.name for path in ROOT.glob("ahrs_ros/*/__init__.py")} == set(LAYERS)


def test_the_parameter_reference_is_current():
    assert (ROOT / "docs/parameters.md").read_text() == reference(), "run `make docs`"


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page_and_no_link_is_dead():
    pages = list(ROOT.glob("docs/*.md"))
    assert [
        page for page in pages if f"(docs/{page.name})" not in (ROOT / "README.md").read_text()
    ] == []
    for page in [ROOT / "README.md", *pages]:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"
