#!/usr/bin/env bash
# Compile and test the core with Humble's Python 3.10, Cython, NumPy and SciPy, then the command.
set -euo pipefail
cd "$(dirname "$0")/.."
unset PYTHONPATH LD_LIBRARY_PATH _ROS_WHEELS_BOOTSTRAP_COMPLETE
for python in python3.10 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.10*/bin/python ""; do
  if [ -z "$python" ]; then
    echo "Python 3.10 is needed: install it, for example with \`pyenv install 3.10\`." >&2
    exit 1
  fi
  "$python" -V >/dev/null 2>&1 && break
done
"$python" -m venv .venv-oldest
.venv-oldest/bin/pip install -q -r requirements/oldest.txt
bin=$PWD/.venv-oldest/bin
export AHRS_ROS_CFLAGS=-O1
"$bin/python" setup.py -q build_ext --inplace
"$bin/python" -c 'import ahrs_ros; raise SystemExit(not ahrs_ros.COMPILED)'

echo "== the offline extras, with NumPy held as docs/offline.md says"
numpy=$("$bin/python" -c 'import numpy; print(numpy.__version__)')
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"$bin/pip" wheel -q --no-deps --no-build-isolation -w "$scratch" .  # reuses that build
"$bin/pip" install -q "numpy==$numpy" "$(echo "$scratch"/*.whl)[offline]"
"$bin/pip" freeze | grep -Fx "$(grep ^scipy== requirements/oldest.txt)"
(
  cd "$scratch"
  "$bin/ahrs" simulate --duration 30 --hard-iron 10,-5,20 -o bag
  "$bin/ahrs" calibrate bag --position 48,11 -o calibrated.yaml
  "$bin/ahrs" check bag --params calibrated.yaml
  "$bin/ahrs" compare bag --params calibrated.yaml --reference /truth --report report.html
)

"$bin/python" -m pytest -q -n 2 test/{core,library,health,messages,files}
