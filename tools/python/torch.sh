#!/usr/bin/env bash
# Checks stablec.torch. Torch is a large install, so this is apart from ci.sh, which must have run first.
set -euo pipefail
cd "$(dirname "$0")"
: "${VIRTUAL_ENV:?activate a virtual environment first}"

python -m pip install --quiet --disable-pip-version-check torch scikit-learn
mypy python/stablec examples
pytest -q tests/test_torch.py
