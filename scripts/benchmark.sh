#!/usr/bin/env bash
# Installs the peers into .venv, and runs them beside parmesh. Usage: benchmark.sh [PART ...]
# The parts are start, enright, ranks, size, planar and surfaces. Give it a machine with nothing else to do.
set -euo pipefail
source "$(dirname "$0")/environment.sh" mpich,benchmark
[ $# -gt 0 ] || set -- start enright ranks size planar surfaces
for part in "$@"; do
    case "$part" in
    planar | surfaces) python "scripts/$part.py" ;;
    *) python scripts/speed.py "$part" ;;
    esac
done
