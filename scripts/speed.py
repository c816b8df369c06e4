"""Wall time of whole processes on the Enright test, beside the PyMeshLab loop.

Usage: speed.py [--no-peer]. Needs the benchmark extra, and a machine with nothing else to do.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import parmesh

REPEATS = 5


def seconds(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True)
    return time.perf_counter() - start


def main(folder: Path) -> None:
    for name in ("PARMESH_CACHE", "TMPDIR", "PYTHONPYCACHEPREFIX"):
        os.environ[name] = str(folder)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    start, end = folder / "start.vtu", folder / "end.vtu"
    parmesh.write(start, parmesh.Enright().sphere())
    advect = [
        sys.executable,
        "-m",
        "parmesh",
        "advect",
        start,
        "--flow=enright",
        "--progress=none",
        "-o",
        end,
    ]

    print(f"first run, to t = 0.06: {seconds(*advect, '--until=0.06'):.1f} s")
    warm = statistics.median(seconds(*advect, "--until=0.015") for _ in range(REPEATS))
    print(f"warm start, one step: {warm:.2f} s")
    runs = [[seconds("mpirun", "-n", ranks, *advect) for ranks in "12"] for _ in range(REPEATS)]
    one, two = (statistics.median(times) for times in zip(*runs, strict=True))
    print(f"1 rank: {one:.1f} s; 2 ranks: {two:.1f} s, {one / two:.2f} times as fast")
    if "--no-peer" not in sys.argv:
        peer = seconds(sys.executable, Path(__file__).with_name("pymeshlab_loop.py"), start, end)
        print(f"PyMeshLab loop: {peer:.0f} s; 1 rank is {peer / one:.1f} times as fast")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
