"""Vertex normals and mean curvature from a quadratic fit over the ring."""

import math

import numpy as np

from parmesh.compiled import inlined, kernel
from parmesh.mesh.patch import ON_CREASE, SHARP, TIP, Patch, behind, fan, neighbour, point, spokes
from parmesh.mesh.vectors import (
    TINY,
    ZERO,
    Vec3,
    cross,
    dot,
    plus,
    put,
    squared,
    sub,
    tangent_frame,
    unit,
)

_SHARP_COSINE = math.cos(math.radians(40))
_TOWARDS_SPHERE = 1e-3
"""Weight that pulls the fit towards a sphere, which decides it when a ring has under five vertices."""
_TOWARDS_GUESS = 1e-6
_GREATEST_TILT = 0.5
"""A fit that tilts the first guess by a greater slope than this is not believed."""


@kernel
def fit_normals(patch: Patch, curvatures: np.ndarray) -> None:
    """Set normals and mean curvatures, and mark as SHARP the vertices with a face far off their normal."""
    for v in range(patch.first, patch.last):
        normal, curvature = _max_normal(patch, v), 0.0
        kind = patch.kinds[v] & ~(SHARP | TIP)
        if not kind & ON_CREASE:
            fitted, curvature, smooth = _fit(patch, v, normal)
            if smooth:
                normal = fitted
            else:
                kind |= SHARP
        put(patch.normals, v, normal)
        patch.kinds[v], curvatures[v] = kind, curvature


@inlined
def _max_normal(patch: Patch, v: int) -> Vec3:
    """Face normals weighted as in Max (J. Graphics Tools 4, 1999), which is exact on a sphere."""
    centre, total = point(patch, v), ZERO
    a = sub(point(patch, neighbour(patch, patch.start[v])), centre)
    for entry in fan(patch, v):
        b = sub(point(patch, neighbour(patch, entry + 1)), centre)
        total = plus(total, 1 / (squared(a) * squared(b) + TINY), cross(a, b))
        a = b
    return unit(total)


@inlined
def _fit(patch: Patch, v: int, guess: Vec3) -> tuple[Vec3, float, bool]:
    """Least squares for z = gx x + gy y + |e|² (h + p cos 2θ + q sin 2θ) over the edges e = (x, y, z).

    With |e|² in place of x² + y² the model holds exactly on a sphere. Each equation is divided by |e|².
    The three curvature terms are eliminated first, which leaves a 2 × 2 system for the slope g.
    Returns the normal, the mean curvature, and whether all faces are near enough to the guess to trust them.
    """
    centre = point(patch, v)
    first, second = tangent_frame(guess)
    c0, c1, c2 = (_TOWARDS_GUESS, 0.0, 0.0), (0.0, _TOWARDS_SPHERE, 0.0), (0.0, 0.0, _TOWARDS_SPHERE)
    cx = cy = cz = by_x = by_y = ZERO
    previous, smooth = sub(point(patch, neighbour(patch, patch.start[v + 1] - 2)), centre), True
    for entry in spokes(patch, v):
        edge = sub(point(patch, neighbour(patch, entry)), centre)
        face, previous = cross(previous, edge), edge
        upright = dot(face, guess)
        smooth &= upright * abs(upright) > _SHARP_COSINE**2 * squared(face) or behind(patch, v, entry) < 0
        inverse = 1 / (squared(edge) + TINY)
        x, y, z = dot(edge, first), dot(edge, second), dot(edge, guess)
        shape = (1.0, (x * x - y * y) * inverse, 2 * x * y * inverse)
        slope = (x * inverse, y * inverse, z * inverse)
        c0, c1, c2 = plus(c0, 1.0, shape), plus(c1, shape[1], shape), plus(c2, shape[2], shape)
        cx, cy, cz = plus(cx, slope[0], shape), plus(cy, slope[1], shape), plus(cz, slope[2], shape)
        by_x, by_y = plus(by_x, slope[0], slope), plus(by_y, slope[1], slope)

    i0, i1, i2 = cross(c1, c2), cross(c2, c0), cross(c0, c1)
    inverse = 1 / dot(c0, i0)
    kx = (dot(i0, cx) * inverse, dot(i1, cx) * inverse, dot(i2, cx) * inverse)
    ky = (dot(i0, cy) * inverse, dot(i1, cy) * inverse, dot(i2, cy) * inverse)
    damping = _TOWARDS_GUESS * (by_x[0] + by_y[1])
    xx, xy, yy = by_x[0] - dot(kx, cx) + damping, by_x[1] - dot(kx, cy), by_y[1] - dot(ky, cy) + damping
    xz, yz = by_x[2] - dot(kx, cz), by_y[2] - dot(ky, cz)
    determinant = xx * yy - xy * xy
    gx, gy = (yy * xz - xy * yz) / determinant, (xx * yz - xy * xz) / determinant
    if not math.sqrt(gx * gx + gy * gy) < _GREATEST_TILT:
        gx = gy = 0.0
    curvature = -2 * (dot(i0, cz) * inverse - gx * kx[0] - gy * ky[0])
    return unit(plus(plus(guess, -gx, first), -gy, second)), curvature, smooth
