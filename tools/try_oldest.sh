#!/usr/bin/env bash
# Run the core's tests on the oldest NumPy and SciPy that we claim, which need Python 3.10.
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
.venv-oldest/bin/python setup.py -q build_ext --inplace
.venv-oldest/bin/python -m pytest -q -n 2 test/{core,library,health,messages,files}
