#!/usr/bin/env bash
# Install what a fresh Debian or Ubuntu lacks for a venv with compiled modules.
set -euo pipefail
python=${1:-python3}

has_everything() {
  command -v cc && command -v c++ && command -v git &&
    "$python" -c 'import ensurepip, pathlib, sysconfig
assert pathlib.Path(sysconfig.get_path("include"), "Python.h").exists()'
} >/dev/null 2>&1

has_everything && exit
packages=(build-essential git python3-dev python3-venv)
if ! command -v apt-get >/dev/null; then
  echo "Install a C and C++ compiler, git, and Python 3.10 to 3.13 with headers and venv." >&2
  exit 1
fi
as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo)
echo "Installing ${packages[*]}"
"${as_root[@]}" apt-get update -q
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qy "${packages[@]}"
