"""Lengths and angles in the 6-D space of position and normal, and the edits that Dassi and Si make there."""

import math
from typing import NamedTuple

import numpy as np

from parmesh.compiled import inlined, kernel, shared
from parmesh.edits.cavity import Cavity, Extent, keeps_facing, of_collapse, of_flip, of_move
from parmesh.edits.collapse import keeps_topology, may_remove, propose_collapse
from parmesh.edits.edit import Proposals
from parmesh.edits.flip import is_flippable
from parmesh.edits.split import Edges
from parmesh.geometry.model import Landing
from parmesh.geometry.proximity import on_segment
from parmesh.mesh.patch import (
    CORNER,
    LINE,
    ON_LINE,
    Patch,
    adjacent,
    code,
    corners,
    fan,
    is_open,
    neighbour,
    point,
    spokes,
    wings,
)
from parmesh.mesh.vectors import (
    TINY,
    ZERO,
    Vec3,
    add,
    area_vector,
    cosine,
    dot,
    norm,
    plus,
    put,
    quality,
    row,
    scale,
    squared,
    sub,
    unit,
)
from parmesh.metric.embedding import heron

SECTORS = 4
"""The most normals that a vertex on lines has: one for each patch that meets there."""
LONGEST, SHORTEST = 1.5, 0.65
"""Edges are split above and collapsed below these multiples of L."""
_GREATEST_TURN = 2 * math.sin(math.radians(25))
"""An edge whose normals differ by more counts as too long, whatever s is, so thin parts keep their girth."""
_HIDDEN_TURN = 1.5
"""The normal's way out and back along a cubic, over the sum of its slopes at the ends."""
_FAIR = math.sin(math.radians(15))
"""Collapsing a short edge may lower the least angle to this, or halve it, or slivers would jam."""
_FACING = math.cos(math.radians(40)), math.cos(math.radians(45))
_HARMLESS_BEND = math.cos(math.radians(70))
_GREATEST_SAG = 0.1
"""A line may not leave a chord by more than this share of its length, so a small circle stays an octagon."""
_TIP = math.cos(math.radians(25))
"""A corner has no normal in a patch whose normals there stray farther than this from their mean."""
_NUDGE = 0.01
"""A vertex on a line takes a patch's normal from this share of the way to a triangle's centroid."""
_FIRST_STEP, _DOUBLINGS = 0.05, 3
_LEAST_GAIN = 1.001
_FLAT = 1e-6
"""A triangle may be well shaped in 6-D and yet have no area. Below this 3-D quality it counts as inverted."""
_OVERTURNED = 1.0
"""The urge to collapse an edge of a triangle that faces inwards."""

Lifted = tuple[Vec3, Vec3]
"""A point and its unit normal, which is zero at a tip."""


class Space(NamedTuple):
    """The embedding, and what is asked of the mesh in it."""

    weight: float
    """h_Γ s."""
    length: float
    least_radius: float
    """Tighter bends count as no tighter than this, which ends refinement where the normal jumps."""
    least_angle: float
    least_facing: float
    """The cosine of the angle past which a face is inverted."""
    tolerance: float
    is_smooth: bool
    """Whether the normals are those of the surface itself, and not interpolated over facets."""


class Rules(NamedTuple):
    space: Space
    sectors: np.ndarray
    """`SECTORS` rows for each vertex: its normals, if it is on a line."""
    cavity: Cavity
    for_angles: bool
    """Whether splits and collapses are to remove bad angles, and not bad lengths."""


class Verdict(NamedTuple):
    """The worst of some triangles."""

    sine: float
    """Of the least 6-D angle."""
    facing: float
    """The least cosine between a triangle's normal and the surface's."""
    span: float
    energy: float
    """The sum of the inverse squares of the 6-D qualities."""


@inlined
def _index(v: int) -> int:
    """One integer type for all vertices, so that each function compiles once."""
    return np.int64(v)  # type: ignore[return-value]


@inlined
def _has_sectors(patch: Patch, v: int) -> bool:
    return patch.kinds[v] & (ON_LINE | CORNER) != 0


@inlined
def _facing_most(sectors: np.ndarray, i: int, hint: Vec3) -> Vec3:
    best = row(sectors, SECTORS * i)
    for k in range(1, SECTORS):
        if dot(row(sectors, SECTORS * i + k), hint) > dot(best, hint):
            best = row(sectors, SECTORS * i + k)
    return best


@inlined
def _lift(patch: Patch, rules: Rules, v: int, hint: Vec3) -> Lifted:
    normal = _facing_most(rules.sectors, v, hint) if _has_sectors(patch, v) else row(patch.normals, v)
    return point(patch, v), normal


@shared
def _hint(patch: Patch, a: int, b: int, c: int) -> Vec3:
    """A direction that tells which patch a triangle is in. A thin one may lean, so its corners go first."""
    for v in (a, b, c):
        if not _has_sectors(patch, v):
            return row(patch.normals, v)
    return area_vector(point(patch, a), point(patch, b), point(patch, c))


@shared
def _triangle(patch: Patch, rules: Rules, a: int, b: int, c: int) -> tuple[Lifted, Lifted, Lifted]:
    hint = _hint(patch, a, b, c)
    return _lift(patch, rules, a, hint), _lift(patch, rules, b, hint), _lift(patch, rules, c, hint)


@inlined
def _turn(space: Space, a: Lifted, b: Lifted) -> float:
    """|Δn|²."""
    turn = min(squared(sub(a[1], b[1])), squared(sub(a[0], b[0])) / space.least_radius**2)
    return turn * squared(a[1]) * squared(b[1])


@inlined
def _squared_length(space: Space, a: Lifted, b: Lifted) -> float:
    return squared(sub(a[0], b[0])) + space.weight**2 * _turn(space, a, b)


@shared
def _span(space: Space, a: Lifted, b: Lifted) -> float:
    """An edge's length over the longest allowed, counting the bends that the normals at its ends hide."""
    edge, turn = sub(b[0], a[0]), _turn(space, a, b)
    if space.is_smooth:
        hidden = _HIDDEN_TURN * dot(add(a[1], b[1]), unit(edge)) * squared(a[1]) * squared(b[1])
        turn = max(turn, min(hidden**2, squared(edge) / space.least_radius**2))
    share = (squared(edge) + space.weight**2 * turn) / (LONGEST * space.length) ** 2
    return math.sqrt(max(share, turn / _GREATEST_TURN**2))


@inlined
def _sides(space: Space, a: Lifted, b: Lifted, c: Lifted) -> Vec3:
    return _squared_length(space, a, b), _squared_length(space, b, c), _squared_length(space, c, a)


@inlined
def _energy(sides: Vec3) -> float:
    ab, bc, ca = sides
    return 1 / (3 * heron(ab, bc, ca) / ((ab + bc + ca) ** 2 + TINY) + 1e-12)


@inlined
def _least_sine(sides: Vec3) -> float:
    ab, bc, ca = sides
    return math.sqrt(heron(ab, bc, ca) / (4 * max(ab * bc, bc * ca, ca * ab) + TINY))


@inlined
def _facing(a: Lifted, b: Lifted, c: Lifted) -> float:
    """The cosine between a triangle's normal and the surface's, interpolated at the centroid."""
    if quality(a[0], b[0], c[0]) < _FLAT:
        return -1.0
    mean = add(a[1], add(b[1], c[1]))
    return cosine(area_vector(a[0], b[0], c[0]), mean) if squared(mean) > 0 else 1.0


@shared
def _with(space: Space, so_far: Verdict, a: Lifted, b: Lifted, c: Lifted) -> Verdict:
    """The verdict with one more triangle, of whose edges those at `a` count."""
    sides = _sides(space, a, b, c)
    return Verdict(
        min(so_far.sine, _least_sine(sides)),
        min(so_far.facing, _facing(a, b, c)),
        max(so_far.span, _span(space, a, b), _span(space, a, c)),
        so_far.energy + _energy(sides),
    )


@shared
def _before(patch: Patch, rules: Rules, extent: Extent) -> Verdict:
    verdict = Verdict(1.0, 1.0, 0.0, 0.0)
    for i in range(extent[0]):
        u, v, w = corners(rules.cavity.old, i)
        a, b, c = _triangle(patch, rules, u, v, w)
        verdict = _with(rules.space, verdict, a, b, c)
    return verdict


@shared
def _after(patch: Patch, rules: Rules, extent: Extent, centre: int) -> Verdict:
    """For a fan round a vertex that stays where it is."""
    verdict = Verdict(1.0, 1.0, 0.0, 0.0)
    for i in range(extent[1]):
        a, b, c = _triangle(patch, rules, centre, rules.cavity.rim[i, 0], rules.cavity.rim[i, 1])
        verdict = _with(rules.space, verdict, a, b, c)
    return verdict


@shared
def _across(patch: Patch, a: int, b: int) -> Vec3:
    """The area vector of the triangle to the right of the edge ab; zero if there is none."""
    for entry in fan(patch, a):
        if neighbour(patch, entry + 1) == b:
            return area_vector(point(patch, a), point(patch, neighbour(patch, entry)), point(patch, b))
    return ZERO


@inlined
def _bend(one: Vec3, other: Vec3) -> float:
    return cosine(one, other) if squared(other) > 0 else 1.0


@shared
def _makes_no_fold(patch: Patch, cavity: Cavity, extent: Extent, centre: Vec3) -> bool:
    """Whether the edges of the new triangles are bent harmlessly, or no more than the worst old one."""
    before, after = _HARMLESS_BEND, 1.0
    for i in range(extent[1]):
        a, b = cavity.rim[i, 0], cavity.rim[i, 1]
        new = area_vector(centre, point(patch, a), point(patch, b))
        after = min(after, _bend(new, _across(patch, a, b)))
        for j in range(extent[1]):
            if cavity.rim[j, 0] == b:
                after = min(after, cosine(new, area_vector(centre, point(patch, b), point(patch, cavity.rim[j, 1]))))
    for i in range(extent[0] if after < before else 0):
        a, b, c = corners(cavity.old, i)
        old = area_vector(point(patch, a), point(patch, b), point(patch, c))
        for tail, head in ((a, b), (b, c), (c, a)):
            before = min(before, _bend(old, _across(patch, tail, head)))
    # A crease is bent anyway, and may wobble up to a right angle.
    return after >= (before if before < 0 or before == _HARMLESS_BEND else 0.0)


@inlined
def _is_sound(space: Space, before: Verdict, after: Verdict) -> bool:
    """Whether an edit leaves no face inverted and no edge too long, or at least makes neither worse."""
    return after.facing >= min(before.facing, space.least_facing) and after.span <= max(before.span, 1.0)


@kernel
def mark_splits(patch: Patch, rules: Rules, marks: np.ndarray) -> None:
    """Mark the long edges (§4.4), or those opposite an angle of 180° − 2 θ_min or more (§4.5)."""
    space = rules.space
    for v in range(len(patch.points)):
        for entry in spokes(patch, v):
            w, (left, right) = neighbour(patch, entry), wings(patch, v, entry)
            for tail, head, apex in ((_index(v), w, left), (w, _index(v), right)):
                if w < v or apex < 0:
                    continue
                a, b, c = _triangle(patch, rules, tail, head, apex)
                if rules.for_angles:
                    ab, bc, ca = _sides(space, a, b, c)
                    blunt = ab - bc - ca >= 2 * math.cos(2 * space.least_angle) * math.sqrt(bc * ca)
                    marks[entry] |= blunt and ab > (SHORTEST * space.length) ** 2
                else:
                    marks[entry] |= _span(space, a, b) > 1


@kernel
def unmark_overturning(
    patch: Patch, rules: Rules, edges: Edges, points: np.ndarray, normals: np.ndarray, marks: np.ndarray
) -> None:
    """Put off the splits at these points that would make a triangle face inwards."""
    for i in range(len(points)):
        v, entry = _index(edges.ends[i]), edges.entries[i]
        w, (left, right) = neighbour(patch, entry), wings(patch, v, entry)
        for tail, head, apex in ((v, w, left), (w, v, right)):
            if apex >= 0:
                a, b, c = _triangle(patch, rules, tail, head, apex)
                normal = unit(add(a[1], b[1])) if code(patch, entry) & LINE else row(normals, i)
                middle = row(points, i), normal
                if min(_facing(a, middle, c), _facing(middle, b, c)) <= 0:
                    marks[entry] = 0


@kernel
def propose_flips(patch: Patch, rules: Rules, out: Proposals) -> None:
    """Conditions (a) to (d) of §4.3."""
    space = rules.space
    for v in range(patch.first, patch.last):
        best = 0.0
        for entry in fan(patch, v):
            if not (out.active[v] and is_flippable(patch, v, entry)):
                continue
            u, w, (left, right) = _index(v), neighbour(patch, entry), wings(patch, v, entry)
            (a, b, c), d = _triangle(patch, rules, u, w, left), _triangle(patch, rules, u, right, w)[1]
            facing = min(_facing(a, b, c), _facing(a, d, b))
            then = min(_facing(a, d, c), _facing(b, c, d))
            before = min(_least_sine(_sides(space, a, b, c)), _least_sine(_sides(space, a, d, b)))
            after = min(_least_sine(_sides(space, a, d, c)), _least_sine(_sides(space, b, c, d)))
            score = 0.0
            if facing < space.least_facing:
                score = 1.0 if then > facing + (_LEAST_GAIN - 1) else 0.0
            elif then >= space.least_facing and after > _LEAST_GAIN * before:
                short = _span(space, c, d) <= max(_span(space, a, b), 1.0)
                score = 1 - before / after if short else 0.0
            if score <= best or left == right or adjacent(patch, left, right):
                continue
            if _makes_no_fold(patch, rules.cavity, of_flip(patch, rules.cavity, u, entry), c[0]):
                best, out.slots[v], out.scores[v] = score, entry - patch.start[v], score


@shared
def _keeps_line(patch: Patch, space: Space, v: int, w: int) -> bool:
    """Whether v's line stays near the chord from its neighbour w to its other neighbour."""
    for entry in spokes(patch, v):
        if code(patch, entry) & LINE and neighbour(patch, entry) != w:
            start, end = point(patch, w), point(patch, neighbour(patch, entry))
            allowed = min(_GREATEST_SAG * norm(sub(end, start)), space.tolerance)
            if on_segment(point(patch, v), start, end)[0] > allowed * allowed:
                return False
    return True


@shared
def _urge(patch: Patch, rules: Rules, v: int, entry: int) -> float:
    """From 0 to 1, how much an edge is too short, or the angle opposite it too small."""
    space, urge = rules.space, 0.0
    w, (left, right) = neighbour(patch, entry), wings(patch, v, entry)
    for tail, head, apex in ((v, w, left), (w, v, right)):
        if apex >= 0:
            a, b, c = _triangle(patch, rules, tail, head, apex)
            sides = _sides(space, a, b, c)
            if _facing(a, b, c) < 0:
                urge = _OVERTURNED
            elif not rules.for_angles:
                urge = max(urge, 1 - math.sqrt(sides[0]) / (SHORTEST * space.length))
            elif sides[0] <= min(sides[1], sides[2]):
                urge = max(urge, 1 - _least_sine(sides) / math.sin(space.least_angle))
    return urge


@kernel
def propose_collapses(patch: Patch, rules: Rules, out: Proposals) -> None:
    """Remove a vertex along a short edge, or one that is opposite a small angle. The other end stays."""
    space, cavity = rules.space, rules.cavity
    for v in range(patch.first, patch.last):
        best, u = 0.0, _index(v)
        for entry in spokes(patch, v):
            if not (out.active[v] and may_remove(patch, v, entry)):
                continue
            w, urge = neighbour(patch, entry), _urge(patch, rules, u, entry)
            if urge <= best or not (keeps_topology(patch, u, entry) and _keeps_line(patch, space, u, w)):
                continue
            extent, target = of_collapse(patch, cavity, u, entry, False), point(patch, w)
            before, after = _before(patch, rules, extent), _after(patch, rules, extent, w)
            least = before.sine if rules.for_angles else min(before.sine / 2, _FAIR)
            rights = before.facing < 0 and after.facing > 0 and after.sine > 0
            if not rights and (after.sine <= least or not _is_sound(space, before, after)):
                continue
            steady = space.is_smooth or keeps_facing(patch, cavity, extent, target, _FACING[0], _FACING[1])
            if steady and _makes_no_fold(patch, cavity, extent, target):
                best, out.scores[v] = urge, urge
                propose_collapse(patch, out, v, entry, ZERO, 0.0)


@inlined
def _between(start: Lifted, a: Lifted, b: Lifted, share: float) -> Lifted:
    """This share of the way from `start` to the middle of a and b."""
    position = plus(start[0], share, sub(scale(add(a[0], b[0]), 0.5), start[0]))
    return position, unit(plus(start[1], share, sub(scale(add(a[1], b[1]), 0.5), start[1])))


@shared
def _trial(patch: Patch, rules: Rules, v: int, towards: tuple[int, int], share: float) -> float:
    """The energy round v if it went towards the middle of two vertices, with an interpolated normal."""
    total, centre = 0.0, (ZERO, ZERO)
    for entry in fan(patch, v):
        b, c = neighbour(patch, entry), neighbour(patch, entry + 1)
        hint = _hint(patch, v, b, c)
        if entry == patch.start[v] or _has_sectors(patch, v):
            one, other = _lift(patch, rules, towards[0], hint), _lift(patch, rules, towards[1], hint)
            centre = _between(_lift(patch, rules, v, hint), one, other, share)
        total += _energy(_sides(rules.space, centre, _lift(patch, rules, b, hint), _lift(patch, rules, c, hint)))
    return total


@kernel
def smoothing_shifts(patch: Patch, rules: Rules, rows: np.ndarray, shifts: np.ndarray) -> None:
    """Towards the centroid of the triangle that helps most, or along the line; zero if nothing helps."""
    for i in range(len(rows)):
        v = _index(rows[i])
        least, best, share = _trial(patch, rules, v, (v, v), 0.0) / _LEAST_GAIN, (v, v), _FIRST_STEP
        for entry in spokes(patch, v):
            w = neighbour(patch, entry)
            if not _has_sectors(patch, v):
                towards = w, neighbour(patch, entry + 1)
            elif code(patch, entry) & LINE and _keeps_line(patch, rules.space, v, w):
                towards = w, w
            else:
                continue
            energy = _trial(patch, rules, v, towards, share)
            if energy < least:
                least, best = energy, towards
        for _ in range(_DOUBLINGS if best[0] != v else 0):
            energy = _trial(patch, rules, v, best, 2 * share)
            if energy >= least:
                break
            least, share = energy, 2 * share
        middle = scale(add(point(patch, best[0]), point(patch, best[1])), 0.5)
        put(shifts, i, scale(sub(middle, point(patch, v)), share))


@kernel
def judge_moves(
    patch: Patch,
    rules: Rules,
    rows: np.ndarray,
    points: np.ndarray,
    sectors: np.ndarray,
    accepted: np.ndarray,
) -> None:
    """Accept the moves that improve the shapes, given the normals at the new points."""
    for i in range(len(rows)):
        v, target = _index(rows[i]), row(points, i)
        extent, after = of_move(patch, rules.cavity, v), Verdict(1.0, 1.0, 0.0, 0.0)
        for entry in fan(patch, v):
            a, b, c = _triangle(patch, rules, v, neighbour(patch, entry), neighbour(patch, entry + 1))
            after = _with(rules.space, after, (target, _facing_most(sectors, i, a[1])), b, c)
        before = _before(patch, rules, extent)
        accepted[i] = (
            after.energy < before.energy
            and _is_sound(rules.space, before, after)
            and keeps_facing(patch, rules.cavity, extent, target, _FACING[0], _FACING[1])
            and _makes_no_fold(patch, rules.cavity, extent, target)
        )


@kernel
def nudge_into_triangles(patch: Patch, rows: np.ndarray, points: np.ndarray, out: Landing) -> None:
    """For these vertices at these points, a point just inside each of their triangles."""
    probe = 0
    for i in range(len(rows)):
        centre = row(points, i)
        for entry in fan(patch, rows[i]):
            a, b = point(patch, neighbour(patch, entry)), point(patch, neighbour(patch, entry + 1))
            inwards = scale(add(sub(a, centre), sub(b, centre)), 1 / 3)
            put(out.points, probe, plus(centre, _NUDGE, inwards))
            put(out.starts, probe, centre)
            put(out.directions, probe, unit(area_vector(centre, a, b)))
            out.reaches[probe], out.faces[probe], out.chains[probe] = (
                norm(inwards),
                patch.side[entry] // 3,
                -1,
            )
            probe += 1


@kernel
def average_sectors(patch: Patch, rows: np.ndarray, probes: np.ndarray, sectors: np.ndarray) -> None:
    """Turn the normals found in the vertices' triangles into one for each stretch between two lines."""
    offset = 0
    for i in range(len(rows)):
        v, count, origin = rows[i], 0, 0
        first, size = patch.start[v], len(fan(patch, v))
        for entry in fan(patch, v):
            if code(patch, entry) & LINE and not is_open(patch, v):
                origin = entry - first
        begin, total = origin, ZERO
        for step in range(origin, origin + size):
            total = add(total, row(probes, offset + step % size))
            if step + 1 == origin + size or code(patch, first + step % size + 1) & LINE:
                mean = unit(total)
                for done in range(begin, step + 1):
                    if patch.kinds[v] & CORNER and dot(row(probes, offset + done % size), mean) < _TIP:
                        mean = ZERO
                for k in range(min(count, SECTORS), SECTORS):
                    put(sectors, SECTORS * i + k, mean)
                begin, total, count = step + 1, ZERO, count + 1
        if count > SECTORS:  # Too many patches meet here to tell apart, so the vertex counts as a tip.
            for k in range(SECTORS):
                put(sectors, SECTORS * i + k, ZERO)
        offset += size
