"""Starting Python under this environment's mpirun."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path


@cache
def launcher():
    found = shutil.which("mpirun", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    assert found, "the tests need mpirun: install parmesh[mpich]"
    version = subprocess.run([found, "--version"], capture_output=True, text=True, check=True).stdout
    return [found, "--oversubscribe", "--allow-run-as-root"] if "Open MPI" in version else [found]


def start(ranks, *arguments, cwd=None, env=None):
    """Start Python with these arguments on so many ranks, or with no launcher if `ranks` is None."""
    prefix = [] if ranks is None else [*launcher(), "-n", str(ranks)]
    paths = os.pathsep.join([str(Path(__file__).parent), *filter(None, [os.environ.get("PYTHONPATH")])])
    return subprocess.Popen(
        [*prefix, sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"} | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def finish(process, timeout=300):
    try:
        out, err = process.communicate(timeout=timeout)
    except BaseException:
        os.killpg(process.pid, signal.SIGKILL)
        raise
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def mpirun(ranks, *arguments, timeout=300, **options):
    return finish(start(ranks, *arguments, **options), timeout)


def load_example(name):
    """A file of examples/ as a module."""
    spec = importlib.util.spec_from_file_location(name, Path(__file__).parent.parent / "examples" / f"{name}.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module
