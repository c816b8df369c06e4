"""Draws the pictures of the manual into docs/pictures. Usage: gallery.py [NAME ...]."""

import functools
import runpy
import sys
from collections.abc import Callable
from pathlib import Path

import cases
from PIL import Image

import parmesh

FOLDER, WIDTH = Path(__file__).parent.parent / "docs" / "pictures", 640


def remeshed(make: Callable[[], object], **options: object) -> Callable[[Path], None]:
    def draw(path: Path) -> None:
        mesh = parmesh.remesh(make(), **options)
        parmesh.plot(mesh, path, edges=True, title=f"{len(mesh.triangles):,} triangles")

    return draw


def implicit_cliffs() -> parmesh.Implicit:
    return parmesh.Implicit(lambda p: p[:, 2] - cases.cliff_height(*p.T[:2]), [(-1, -1, -2.1), (1, 1, 2.1)])


def aerofoil(path: Path) -> None:
    mesh = runpy.run_path(str(FOLDER.parent.parent / "examples" / "aerofoil.py"))["build"]()
    parmesh.plot(mesh, path, color="none", edges=True, window=(-0.15, -0.4, 1.35, 0.4))


def polar(path: Path) -> None:
    metric = functools.partial(cases.layer_metric, "polar", scale=3)
    parmesh.plot_metric(parmesh.remesh(parmesh.shapes.square(10), metric=metric), metric, path)


PICTURES = {
    "aerofoil": aerofoil,
    "polar": polar,
    "torus": remeshed(cases.torus),
    "cliffs": remeshed(cases.cliffs),
    "cliffs-graded": remeshed(cases.cliffs, tolerance="0.3%", gradation=1.5),
    "cliffs-embedding": remeshed(implicit_cliffs, method="embedding", edge_length=0.25),
}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name in sys.argv[1:] or PICTURES:
        PICTURES[name](path := FOLDER / f"{name}.png")
        image = Image.open(path).convert("RGB")
        image.thumbnail((2 * WIDTH, WIDTH), Image.Resampling.LANCZOS)
        image.quantize(192).save(path, optimize=True)
