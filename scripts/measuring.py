"""Time and peak memory of a command or a function, each in a process of its own, and the table that shows them."""

import multiprocessing
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """Of the largest process."""


def of_command(*command: object) -> Cost:
    """A child starts with its parent's peak on record, so a small process launches it."""
    output = subprocess.check_output([sys.executable, __file__, *map(str, command)])
    return Cost(*map(float, output.split()[-2:]))


def isolated(function: Callable[..., tuple[float, Any]], *arguments: object) -> tuple[Cost, Any]:
    """For a function that returns its own seconds and a result."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def median(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def heading(title: str) -> None:
    print(f"\n{title:<44}{'seconds':>8}{'MB':>7}", flush=True)


def show(label: str, cost: Cost, remark: str = "") -> None:
    print(f"  {label:<42}{cost.seconds:>8.2f}{cost.megabytes:>7,.0f}  {remark}", flush=True)


def _with_peak(function: Callable[..., tuple[float, Any]], *arguments: object) -> tuple[Cost, Any]:
    seconds, result = function(*arguments)
    kibibytes = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return Cost(seconds, kibibytes * 1024 / 1e6), result


if __name__ == "__main__":
    start = time.perf_counter()
    subprocess.run(sys.argv[1:], check=True)
    print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6)
