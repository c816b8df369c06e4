#!/usr/bin/env bash
# Sets up .venv and runs the Enright test on two ranks, leaving meshes and pictures in out/.
set -euo pipefail
source "$(dirname "$0")/environment.sh" mpich
mkdir -p out
mpirun -n 2 python examples/enright.py out
parmesh plot out/half.vtu -o out/half.png --title "Enright test, t = 1.5"
parmesh check out/end.vtu
echo "Meshes: out/half.vtu and out/end.vtu. Picture: out/half.png"
