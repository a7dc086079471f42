#!/usr/bin/env bash
# Builds an optimised program and runs the benchmarks. --help lists them.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=deploy/dependencies.sh
. deploy/dependencies.sh
require_packages build demo test bench

cmake -S . -B build/bench -G Ninja -DXDIGATE_TESTS=ON >/dev/null
cmake --build build/bench --target xdigate benchmarks >/dev/null
export XDIGATE=$PWD/build/bench/xdigate PYTHONPATH=tests/system PYTHONDONTWRITEBYTECODE=1
exec /usr/bin/python3 tests/bench/report.py "$@"
