import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

import ahrs_ros

SCRIPT = """
import sys, numpy as np, ahrs_ros
from ahrs_ros.offline.simulation.scenarios import SCENARIOS, Scenario, simulate
robot = SCENARIOS["ground_robot"]
data = simulate(Scenario(robot.path, 14, robot.sensors))
data.gyro[300], data.accel[400], data.mag[500] = np.nan, 0, np.inf
data.time[900:] += 2
data.mag[1::2] = np.nan
runs = [(name, False) for name in ahrs_ros.ESTIMATORS] + [("eskf", True)]
results = [
    ahrs_ros.estimate(
        data.time, data.gyro, data.accel, data.mag, velocity=data.velocity,
        estimator=name, smooth=smooth,
        heading=(data.time[1200::20], np.ones(10)), settings={"latitude": 50, "world_frame": "ned"},
    )
    for name, smooth in runs
]
rows = [
    np.column_stack([r.quaternion, r.gyro_bias, r.covariance.reshape(-1, 9), r.flags])
    for r in results
]
np.save(sys.argv[1], rows)
print(ahrs_ros.COMPILED)
"""

PACKAGE = Path(ahrs_ros.__file__).parent
once_built = pytest.mark.skipif(
    PACKAGE.parent == ROOT and sys.prefix == sys.base_prefix,
    reason="this is the bare source: `make env` or `colcon build` compiles it",
)


@once_built
def test_every_per_sample_module_is_compiled():
    modules = [
        ".".join(p.relative_to(ROOT).with_suffix("").parts) for p in ROOT.glob("ahrs_ros/**/*.pxd")
    ]
    assert "ahrs_ros.core.pipeline" in modules
    assert [
        name for name in modules if importlib.import_module(name).__file__.endswith(".py")
    ] == []


@once_built
def test_the_uncompiled_core_gives_the_same_results_and_says_so_once(tmp_path):
    shutil.copytree(ROOT / "ahrs_ros", tmp_path / "ahrs_ros", ignore=shutil.ignore_patterns("*.so"))
    compiled, plain = (
        subprocess.run(
            [sys.executable, "-W", "always", "-c", SCRIPT, tmp_path / name],
            cwd=folder,
            capture_output=True,
            text=True,
        )
        for name, folder in (("compiled.npy", PACKAGE.parent), ("plain.npy", tmp_path))
    )
    assert (compiled.stdout, plain.stdout) == ("True\n", "False\n"), plain.stderr
    assert [done.stderr.count("is not compiled") for done in (compiled, plain)] == [0, 1]
    np.testing.assert_allclose(
        np.load(tmp_path / "plain.npy"), np.load(tmp_path / "compiled.npy"), atol=1e-10, rtol=0
    )
