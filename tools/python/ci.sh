#!/usr/bin/env bash
# Checks the Python package, and installs it into the active virtual environment. .ci/run calls this.
set -euo pipefail
cd "$(dirname "$0")"
: "${VIRTUAL_ENV:?activate a virtual environment first}"

install() { python -m pip install --quiet --disable-pip-version-check "$@"; }
install -r ../../.ci/requirements.txt 'dask[distributed]==2026.11.0' 'maturin==1.16.0'

cargo clippy --locked -p stablec-python -- -D warnings

# The dev profile finds most of its work done by `cargo test`.
wheels=$(mktemp -d)
trap 'rm -rf "$wheels"' EXIT
maturin build --quiet --locked --profile dev --compression-method stored --out "$wheels"
install --force-reinstall --no-deps "$wheels"/*.whl

# What needs torch is left to torch.sh.
mypy python/stablec examples --exclude '/(torch|digits)\.py$'
pytest -q tests --ignore tests/test_torch.py
