#!/usr/bin/env bash
set -e
# shellcheck disable=SC1091
source /opt/freefloat/install/setup.bash
exec "$@"
