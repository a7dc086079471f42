#!/usr/bin/env bash
# Installs what is missing, and builds the Debian package into build/package.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=deploy/dependencies.sh
. deploy/dependencies.sh

if [ $# -gt 0 ]; then
    echo "Usage: deploy/package.sh    (it builds build/package/xdigate_VERSION_ARCH.deb)" >&2
    exit 2
fi

require_packages build package
cmake -S . -B build/package -DCMAKE_INSTALL_PREFIX=/usr
cmake --build build/package --parallel "$(nproc)"
rm -f build/package/xdigate_*.deb
cpack --config build/package/CPackConfig.cmake -B build/package
