"""Runs the tests under ranks/ with pytest-mpi."""

from pathlib import Path

import pytest
from launching import mpirun


@pytest.mark.parametrize("file", sorted(path.name for path in (Path(__file__).parent / "ranks").glob("test_*.py")))
def test_on_eight_ranks(compiled, file):
    path = Path(__file__).parent / "ranks" / file
    options = [
        "--with-mpi",
        "-x",
        "-q",
        "--timeout=200",
        "-p",
        "no:cacheprovider",
        "-p",
        "no:hypothesispytest",
    ]
    done = mpirun(8, "-m", "pytest", *options, path, timeout=500)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "passed" in done.stdout
    assert "skipped" not in done.stdout
