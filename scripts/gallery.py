"""Draws the pictures of the manual into docs/pictures. Usage: gallery.py [NAME ...]."""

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


PICTURES = {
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
        image.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
        image.quantize(96).save(path, optimize=True)
