"""Benchmarks of long runs. Usage: restarts.py [speed | kills | steady] ...

speed: save and load 10 million triangles, beside plain h5py; peak memory on 1 and 4 ranks.
kills: SIGKILL 50 runs at random moments, resume each on other ranks, and compare with the unbroken run.
steady: triangles and memory at the end of each period of a run of 5,000 steps.
Files go to a temporary folder; set TMPDIR to choose its disk.
"""

import os
import random
import resource
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
import psutil

import parmesh
from parmesh.io.checkpoints import read_checkpoint
from parmesh.io.history import read_history
from parmesh.partition.world import World

KILLS, REPEATS = 50, 5


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def launch(ranks: int, *arguments: object) -> list[str]:
    return ["mpirun", "-n", str(ranks), sys.executable, *map(str, arguments)]


def speed(folder: Path) -> None:
    subprocess.run(launch(1, __file__, "times", folder), check=True)
    one, four = (float(subprocess.check_output(launch(n, __file__, "memory", folder))) for n in (1, 4))
    print(f"peak to load and save: {one:.0f} MB on 1 rank, {four:.0f} MB on each of 4 ({four / one:.0%})")


def times(folder: Path) -> None:
    ours, plain, world = folder / "big.h5", folder / "plain.h5", World()
    front = parmesh.Front(parmesh.shapes.torus(around=3200, across=1563))
    front.save(ours, keep=1)
    arrays = read_checkpoint(world, ours)[0]

    def write() -> None:
        with h5py.File(plain, "w") as file:
            file.update(arrays)
        with plain.open("rb") as file:
            os.fsync(file.fileno())

    def read() -> list[np.ndarray]:
        with h5py.File(plain) as file:
            return [file[name][()] for name in arrays]

    write()
    jobs = (lambda: front.save(ours, keep=1), lambda: read_checkpoint(world, ours), write, read)
    rounds = [[seconds(job) for job in jobs] for _ in range(REPEATS)]
    save, load, written, loaded = (statistics.median(column) for column in zip(*rounds, strict=True))
    print(f"{front.diagnostics.triangles:,} triangles, {ours.stat().st_size / 1e6:.0f} MB")
    print(f"save: {save:.2f} s, {save / written:.1f} times h5py's {written:.2f} s")
    print(f"read and verify: {load:.2f} s, {load / loaded:.1f} times h5py's {loaded:.2f} s")
    print(f"load, with ghosts and adjacency: {seconds(lambda: parmesh.Front.load(ours)):.2f} s")


def memory(folder: Path) -> None:
    parmesh.Front.load(folder / "big.h5").save(folder / "again.h5", keep=1)
    world = World()
    peak = world.max(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    if world.rank == 0:
        print(peak / 1000)


def kills(folder: Path) -> None:
    start, work, chance = folder / "start.vtu", folder / "work", random.Random(0)
    parmesh.write(start, parmesh.Enright().sphere(1000))
    line = ["-m", "parmesh", "advect", start, "--flow=enright", "--dt=0.03", "--until=1.2", "-o", "end.vtu"]
    line += ["--checkpoint=run.h5", "--checkpoint-every=1", "--diagnostics=run.csv", "--progress=none"]
    line += ["--series=run.xdmf", "--series-every=4"]

    def outputs() -> list[object]:
        files = [work / "end.vtu", work / "run.xdmf", *sorted(work.glob("run.frames/step*"))]
        return [read_history(work / "run.csv")["area"].tolist(), *(file.read_bytes() for file in files)]

    work.mkdir()
    subprocess.run(launch(1, *line), cwd=work, check=True)
    expected, killed, in_a_write, equal = outputs(), 0, 0, 0
    while killed < KILLS:
        shutil.rmtree(work)
        work.mkdir()
        process = psutil.Popen(launch(chance.choice([1, 2]), *line), cwd=work, stdout=subprocess.DEVNULL)
        while process.poll() is None and not (work / "run.h5").exists():
            time.sleep(0.002)
        victims = [*process.children(recursive=True), process] if process.poll() is None else []
        time.sleep(chance.uniform(0, 0.5))
        for victim in victims:
            if victim.is_running():
                victim.send_signal(signal.SIGKILL)
        process.wait()
        if (work / "end.vtu").exists():
            continue
        killed += 1
        in_a_write += any(work.glob("**/.*"))
        resume = ["-m", "parmesh", "resume", "run.h5", "-o", "end.vtu", "--progress=none"]
        subprocess.run(launch(chance.choice([1, 2, 3]), *resume), cwd=work, check=True)
        equal += outputs() == expected
    print(f"{killed} runs killed, {in_a_write} during a write; {equal} resumed to the same bytes")
    if equal < killed:
        sys.exit(1)


def steady(folder: Path) -> None:
    flow = parmesh.Enright()
    front = parmesh.Front(flow.sphere(2500))
    for period in range(1, 26):
        most = max(state.triangles for state in front.advance(flow, 0.015, period * flow.period))
        front.save(folder / "run.h5")
        print(
            f"step {front.diagnostics.step}: {front.diagnostics.triangles:,} triangles, at most {most:,}; "
            f"{psutil.Process().memory_info().rss / 1e6:.0f} MB"
        )


if __name__ == "__main__":
    if sys.argv[1:2] in (["times"], ["memory"]):
        {"times": times, "memory": memory}[sys.argv[1]](Path(sys.argv[2]))
    else:
        for name in sys.argv[1:] or ["speed", "kills", "steady"]:
            with tempfile.TemporaryDirectory() as temporary:
                {"speed": speed, "kills": kills, "steady": steady}[name](Path(temporary))
