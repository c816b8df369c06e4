"""The options from which overlay and metric make a solid's geometric metric."""

from collections.abc import Callable
from typing import Any

import click

from parmesh.errors import InputError
from parmesh.io.files import read
from parmesh.overlay.metric import GeometricMetric

SAVED = (".h5", ".hdf5")


def solid_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option("--cut", is_flag=True, help="Cut edges with three or more triangles into sheets."),
        click.option("--feature-angle", default=40.0, show_default=True, help="Sharper edges part the patches."),
        click.option("--max-size", help="The metric's greatest size in the solid.  [default: 1/4 of its length]"),
        click.option("--min-size", help="The octree's least cell.  [default: 1/256 of the solid's length]"),
    ):
        command = option(command)
    return command


def metric_of(options: dict[str, Any]) -> GeometricMetric:
    path = options["mesh"]
    if path.suffix.lower() in SAVED:
        return GeometricMetric.load(path)
    mesh = read(path, cut=options["cut"])
    try:
        return GeometricMetric(mesh, **{name: options[name] for name in ("min_size", "max_size", "feature_angle")})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
