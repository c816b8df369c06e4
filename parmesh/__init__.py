"""Anisotropic triangle mesh adaptation and front tracking under MPI."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from parmesh.coupling.grid import Grid
    from parmesh.coupling.sampling import sampled
    from parmesh.errors import InputError, ParmeshError, TriangleLimitError, VelocityError
    from parmesh.front.bodies import Bodies
    from parmesh.front.flows import Enright, Vortex
    from parmesh.front.front import Diagnostics, Front
    from parmesh.front.series import Series
    from parmesh.front.surface import SurfaceGeometry
    from parmesh.geometry.cad import Cad
    from parmesh.geometry.faceted import Faceted
    from parmesh.geometry.implicit import Implicit
    from parmesh.geometry.report import Report, check
    from parmesh.geometry.triangulation import triangulate
    from parmesh.io.files import read, write
    from parmesh.io.metric_pictures import plot_metric
    from parmesh.io.pictures import plot
    from parmesh.io.solutions import read_sol, write_sol
    from parmesh.mesh import shapes
    from parmesh.mesh.mesh import Mesh
    from parmesh.methods.curvature import Curvature
    from parmesh.methods.delaunay import Delaunay
    from parmesh.methods.embedding import Embedding
    from parmesh.methods.pliant import Pliant
    from parmesh.methods.quadric import Quadric
    from parmesh.metric.solution import hessian, intersect_metrics, solution_metric
    from parmesh.overlay.grids import HexGrid, overlay_grid
    from parmesh.overlay.metric import GeometricMetric
    from parmesh.remeshing.api import distance, remesh

__version__ = "0.1.0"
__all__ = [
    "Bodies",
    "Cad",
    "Curvature",
    "Delaunay",
    "Diagnostics",
    "Embedding",
    "Enright",
    "Faceted",
    "Front",
    "GeometricMetric",
    "Grid",
    "HexGrid",
    "Implicit",
    "InputError",
    "Mesh",
    "ParmeshError",
    "Pliant",
    "Quadric",
    "Report",
    "Series",
    "SurfaceGeometry",
    "TriangleLimitError",
    "VelocityError",
    "Vortex",
    "check",
    "distance",
    "hessian",
    "intersect_metrics",
    "overlay_grid",
    "plot",
    "plot_metric",
    "read",
    "read_sol",
    "remesh",
    "sampled",
    "shapes",
    "solution_metric",
    "triangulate",
    "write",
    "write_sol",
]

# Names load on first use, so that reading a file or asking for help does not import numba.
_HOMES = {
    "geometry.triangulation": ("triangulate",),
    "io.metric_pictures": ("plot_metric",),
    "methods.pliant": ("Pliant",),
    "methods.delaunay": ("Delaunay",),
    "coupling.grid": ("Grid",),
    "coupling.sampling": ("sampled",),
    "front.bodies": ("Bodies",),
    "front.surface": ("SurfaceGeometry",),
    "overlay.grids": ("HexGrid", "overlay_grid"),
    "overlay.metric": ("GeometricMetric",),
    "errors": ("InputError", "ParmeshError", "TriangleLimitError", "VelocityError"),
    "front.flows": ("Enright", "Vortex"),
    "front.front": ("Diagnostics", "Front"),
    "front.series": ("Series",),
    "geometry.cad": ("Cad",),
    "geometry.faceted": ("Faceted",),
    "geometry.implicit": ("Implicit",),
    "geometry.report": ("Report", "check"),
    "io.files": ("read", "write"),
    "io.pictures": ("plot",),
    "io.solutions": ("read_sol", "write_sol"),
    "metric.solution": ("hessian", "intersect_metrics", "solution_metric"),
    "mesh.mesh": ("Mesh",),
    "methods.curvature": ("Curvature",),
    "methods.embedding": ("Embedding",),
    "methods.quadric": ("Quadric",),
    "remeshing.api": ("distance", "remesh"),
}


def __getattr__(name: str) -> Any:
    if name == "shapes":
        return import_module("parmesh.mesh.shapes")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"parmesh.{module}"), name)
    raise AttributeError(f"module 'parmesh' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
