"""parmesh advect."""

import dataclasses
import logging
from pathlib import Path
from typing import Any

import click

from parmesh.cli.flows import load_flow
from parmesh.cli.method_options import chosen_method, method_options
from parmesh.cli.progress import STYLES, describe, progress
from parmesh.errors import InputError
from parmesh.front.flows import ReversingFlow
from parmesh.front.front import Front
from parmesh.front.settings import VOLUME_MODES, positive
from parmesh.io.files import read, require_output
from parmesh.mesh.mesh import Mesh, in_space
from parmesh.mesh.validation import require_valid
from parmesh.partition.world import World

_BENCHMARK_DT = 0.015
_DEFAULT_STEPS = 200


@click.command()
@click.argument("mesh", type=Path, required=False)
@click.option(
    "--flow", required=True, help="enright, vortex, or FILE.py:NAME, a function (points, t) -> velocities."
)
@click.option(
    "-o", "--output", type=Path, required=True, help="The final mesh; the extension gives the format."
)
@click.option("--period", type=float, help="The flow's period.  [default: 3 for enright, 6 for vortex]")
@click.option(
    "--dt", type=float, help="The time step.  [default: 0.015 in a built-in flow, else 1/200 of the run]"
)
@click.option("--until", type=float, help="The final time.  [default: the period]")
@click.option(
    "--edge-length", help="In mesh units, or with % of the box's diagonal.  [default: as at the start]"
)
@click.option(
    "--volume", type=click.Choice(VOLUME_MODES), help="[default: fixed in a built-in flow, else follow]"
)
@click.option(
    "--feature-angle", default=40.0, show_default=True, help="Sharper edges of MESH are kept; 180 keeps none."
)
@click.option(
    "--adapt-every", default=4, show_default=True, help="The greatest number of steps between adaptations."
)
@click.option(
    "--max-triangles", default=20_000_000, show_default=True, help="Stop rather than refine past this."
)
@click.option(
    "--progress", type=click.Choice(STYLES), default="auto", help="[default: a bar on a terminal, else log]"
)
@method_options
def advect(**options: Any) -> None:
    """Carry MESH through a flow, adapting it as it deforms.

    Without MESH, a built-in flow starts from its benchmark's sphere.
    """
    world = World()
    with world.together():
        flow = load_flow(options["flow"], options["period"])
        built_in = flow if isinstance(flow, ReversingFlow) else None
        dt, until = _schedule(options, built_in)
        method = chosen_method(options)
    world.on_root(lambda: require_output(options["output"]))
    front = Front(
        world.on_root(lambda: _start(options["mesh"], built_in)),
        method=method,
        **{
            name: options[name]
            for name in ("edge_length", "volume", "feature_angle", "adapt_every", "max_triangles")
        },
    )
    style = options["progress"] if world.rank == 0 else "none"
    with progress(style, front.diagnostics, dt, until) as show:
        for state in front.advance(flow, dt, until):
            show(state)
    front.write(options["output"])
    if style != "none":
        logging.getLogger("parmesh").info("%s; wrote %s", describe(front.diagnostics), options["output"])


def _schedule(options: dict[str, Any], built_in: ReversingFlow | None) -> tuple[float, float]:
    period, until, dt = built_in.period if built_in else options["period"], options["until"], options["dt"]
    if until is None and period is None:
        raise InputError("a flow of your own needs an end; give --until TIME")
    until = positive("the period", period) if until is None else until
    if dt is None:
        dt = _BENCHMARK_DT if built_in else (period or until or 1) / _DEFAULT_STEPS
    return positive("dt", dt), until


def _start(path: Path | None, built_in: ReversingFlow | None) -> Mesh:
    if path is None:
        if built_in is None:
            raise InputError("a flow of your own needs a surface to carry; give a MESH file")
        return built_in.sphere()
    mesh = read(path)
    require_valid(mesh, str(path))
    return dataclasses.replace(mesh, points=in_space(mesh.points)) if built_in else mesh
