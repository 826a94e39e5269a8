#!/usr/bin/env bash
# Installs the package into a fresh environment and runs its tests there.
#
#     examples/python/test.sh PYTHON FOLDER [WHAT_TO_INSTALL]
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
"$1" -m venv --clear --system-site-packages --without-pip "$2"
cd "$2"
bin/python -m pip install --quiet --no-build-isolation --no-index --no-deps --no-cache-dir --ignore-installed "${3:-$here}"
bin/python -m pytest -q -p no:cacheprovider "$here/tests"
