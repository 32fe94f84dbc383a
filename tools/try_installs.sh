#!/usr/bin/env bash
# Install the committed tree in each way that users do, and run it from outside the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
venv=$checkout/.venv
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH LD_LIBRARY_PATH _ROS_WHEELS_BOOTSTRAP_COMPLETE
git clone -q "$checkout" workspace/src/ahrs_ros
"$venv/bin/ahrs" simulate --duration 10 -o bag
"$venv/bin/ahrs" replay bag -o expected.csv
"$venv/bin/python" -m venv clean
clean/bin/pip install -q --upgrade pip  # older ones refuse a file URL after a name

replay() {  # how often it must say that it is not compiled, then the command
  local notices=$1
  shift
  "$@" replay bag -o got.csv 2>messages || { cat messages; return 1; }
  [ "$(grep -c 'is not compiled' messages)" = "$notices" ] || { cat messages; return 1; }
  "$venv/bin/python" -c 'import numpy as np
got, expected = (np.loadtxt(f"{name}.csv", delimiter=",", skiprows=1) for name in ("got", "expected"))
np.testing.assert_allclose(got, expected, rtol=0, atol=1e-9)'
  rm got.csv
}

colcon_test() {  # as on a robot, which has only what package.xml names
  echo "== colcon test"
  mkdir -p bare
  cat >bare/sitecustomize.py <<EOF
import sys
sys.path.append("$checkout/test")
from optional import OPTIONAL
sys.path.pop()
sys.modules.update(dict.fromkeys(OPTIONAL))
EOF
  cd workspace
  PYTHONPATH=$scratch/bare timeout 300 "$venv/bin/colcon" test --return-code-on-test-failure ||
    { cat log/latest_test/ahrs_ros/stdout_stderr.log; return 1; }
  grep "^ahrs_ros is tested as installed in $scratch/workspace/install" log/latest_test/ahrs_ros/stdout.log
  tail -n 1 log/latest_test/ahrs_ros/stdout.log | grep passed
  cd ..
}

echo "== pip from git, with no ROS"
clean/bin/pip install -q "ahrs_ros[offline] @ git+file://$checkout"
replay 0 clean/bin/ahrs

export AHRS_ROS_CFLAGS=-O0  # the other ways differ in their packaging, not in their machine code

echo "== a wheel built from the sdist"
"$venv/bin/python" -m build -o dist workspace/src/ahrs_ros >build.log 2>&1 || { cat build.log; exit 1; }
clean/bin/pip install -q --force-reinstall --no-deps dist/*.whl
replay 0 clean/bin/ahrs
ls clean/lib/*/site-packages/ahrs_ros/py.typed

echo "== no compiler"
CC=/nonexistent clean/bin/pip install -q --force-reinstall --no-deps --no-cache-dir dist/*.tar.gz
replay 1 clean/bin/ahrs

echo "== no Cython"
clean/bin/pip install -q --upgrade setuptools wheel
clean/bin/pip install -q --force-reinstall --no-deps --no-cache-dir --no-build-isolation dist/*.tar.gz
replay 1 clean/bin/ahrs

for option in "" --symlink-install; do
  echo "== colcon build $option"
  rm -rf workspace/build workspace/install
  git -C workspace/src/ahrs_ros clean -qdfx
  (cd workspace && "$venv/bin/colcon" build $option)
  prefix=$scratch/workspace/install/ahrs_ros
  ls "$prefix"/share/{ament_index/resource_index/packages/ahrs_ros,ahrs_ros/{package.xml,config/ahrs.yaml,launch/{ahrs,replay}.launch.py}}
  (
    set +u
    source workspace/install/setup.bash
    "$venv/bin/python" -c "import ahrs_ros; assert ahrs_ros.__file__.startswith('$scratch')"
    replay 0 "$prefix/lib/ahrs_ros/ahrs"
    "$venv/bin/python" "$checkout/tools/try_node.py" "$prefix/lib/ahrs_ros/ahrs_node"
  )
  [ -n "$option" ] || colcon_test
done
echo "Every install works."
