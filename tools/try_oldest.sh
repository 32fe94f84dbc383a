#!/usr/bin/env bash
# Compile and test the core with Humble's Python 3.10, Cython, NumPy and SciPy.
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
AHRS_ROS_CFLAGS=-O1 .venv-oldest/bin/python setup.py -q build_ext --inplace
.venv-oldest/bin/python -c 'import ahrs_ros; raise SystemExit(not ahrs_ros.COMPILED)'
.venv-oldest/bin/python -m pytest -q -n 2 test/{core,library,health,messages,files}
