"""The flow that --flow names."""

import importlib.util
import sys
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from parmesh.errors import InputError
from parmesh.front.flows import BUILT_IN
from parmesh.front.motion import Flow
from parmesh.mesh.mesh import in_space


def load_flow(name: str, period: float | None) -> Flow:
    """A built-in flow, or the function that FILE.py:NAME names. The file is run, as by an import."""
    if name in BUILT_IN:
        return BUILT_IN[name]() if period is None else BUILT_IN[name](period)
    file, _, function_name = name.rpartition(":")
    if not file or not function_name.isidentifier():
        raise InputError(f"the flow is {name!r}; give {', '.join(BUILT_IN)} or FILE.py:FUNCTION")
    function = getattr(_run(Path(file)), function_name, None)
    if not callable(function):
        raise InputError(f"{file} has no function {function_name!r}; define {function_name}(points, t) in it")

    def in_three_dimensions(points: np.ndarray, time: float) -> ArrayLike:
        return function(in_space(points), time)

    return in_three_dimensions


def _run(path: Path) -> object:
    spec = importlib.util.spec_from_file_location("parmesh_flow", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"the flow's file {path} is missing or is not a .py file; check its name")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.resolve().parent))  # It may import its neighbours.
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"running {path} raised {type(error).__name__}: {error}; correct the file"
        ) from error
    return module
