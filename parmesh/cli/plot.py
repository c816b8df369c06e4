"""parmesh plot."""

import dataclasses
from pathlib import Path

import click

from parmesh.io import pictures
from parmesh.io.files import read
from parmesh.io.history import plot_history
from parmesh.partition.world import World


@click.command()
@click.argument("mesh", type=Path)
@click.option("-o", "--output", type=Path, required=True, help="The picture: .png, .jpg, .svg or .pdf.")
@click.option("--color", "--colour", default="quality", help="quality (default), rank, region, none or a field's name.")
@click.option("--ranks", type=click.IntRange(1), help="The ranks for --color rank.  [default: those running, or 4]")
@click.option("--view", type=(float, float), metavar="AZIMUTH ELEVATION", help="Where the eye is, in degrees.")
@click.option("--edges/--no-edges", default=None, help="Draw edges.  [default: where they can be seen]")
@click.option("--title", help="Text above the picture.")
def plot(
    mesh: Path,
    output: Path,
    color: str,
    ranks: int | None,
    view: tuple[float, float] | None,
    edges: bool | None,
    title: str | None,
) -> None:
    """Draw MESH, or the .csv file of a run's diagnostics. No display is needed."""
    world = World()

    def draw() -> None:
        if mesh.suffix.lower() == ".csv":
            plot_history(mesh, output, title)
            return
        shown = read(mesh)
        if color == "rank" and color not in shown.vertex_fields | shown.triangle_fields:
            from parmesh.partition.whole import triangle_owners

            owners = triangle_owners(shown, ranks or (world.size if world.size > 1 else 4))
            shown = dataclasses.replace(shown, triangle_fields={color: owners})
        pictures.plot(shown, output, color=color, view=view, edges=edges, title=title)

    world.on_root(draw)
