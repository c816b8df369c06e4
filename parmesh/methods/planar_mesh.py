"""The default method in a plane: a unit mesh, with all vertices moving at once."""

import numpy as np

from parmesh import ledger
from parmesh.edits.edit import Proposals
from parmesh.geometry.locating import locate
from parmesh.geometry.model import Landing
from parmesh.mesh.patch import CORNER, ON_LINE, Patch
from parmesh.methods import planar_rules as rules
from parmesh.methods.sizing import Sizing
from parmesh.methods.workpiece import Goal, Workpiece
from parmesh.partition import sweeps
from parmesh.partition.migration import rebalance, sort_along_curve

_LONGEST, _SHORTEST, _STRETCH = 1.37, 0.72, 1.55
_COLLAPSES = sweeps.Effort(least=1, most=8, leftover=0.02)
_FLIPS = sweeps.Effort(least=1, most=10, leftover=0.03)
_LAST_FLIPS = sweeps.Effort(least=3, most=3, leftover=0)
_CLEARINGS = sweeps.Effort(least=2, most=2, leftover=0)
_RELAXATION, _SMOOTHINGS = 0.85, 2
_MOST_CYCLES = 60
_ROUGH = 0.15
"""Smoothing waits until a cycle splits and collapses less than this share of the vertices."""
_SETTLED, _MOST_SMOOTH_CYCLES = 0.035, 4
"""The cycles end below this share, or when so many have smoothed."""
_POOR = (0.8, 0.72, 0.68)


def conform_planar(work: Workpiece, goal: Goal) -> None:
    part, sizing = work.part, Sizing(work, goal)
    sorted_at, smoothed = part.counts()[0], 0
    for cycle in range(_MOST_CYCLES):
        before, patch = part.counts()[0], part.patch
        marks, shares = np.zeros(patch.start[-1], np.uint8), np.empty(patch.start[-1])
        rules.mark_long(patch, part.vertex["tensors"], part.vertex["ids"], _LONGEST, marks, shares)
        edits = work.split(marks, shares)
        if sizing.is_graded:
            sizing.renew()
        if not 0.125 < part.counts()[0] / sorted_at < 8:
            sort_along_curve(part)
            sorted_at = part.counts()[0]
        rebalance(part)
        edits += sweeps.collapse(part, _bound(work, rules.propose_collapses), _STRETCH, _COLLAPSES)
        edits += _clear_lines(work)
        sweeps.flip(part, _bound(work, rules.propose_flips), _STRETCH, _FLIPS)
        if edits < _ROUGH * before or abs(part.counts()[0] - before) < _SETTLED * before:
            for _ in range(_SMOOTHINGS):
                _smooth(work)
            relocate(work, sizing)
            smoothed += 1
            # The first smoothing of a rough mesh brings out edges that are too short or too long.
            if smoothed == _MOST_SMOOTH_CYCLES or (edits < _SETTLED * before and (smoothed > 1 or cycle == 0)):
                break
    for least in _POOR:
        _lift(work, least)
    relocate(work)


def _bound(work: Workpiece, kernel: sweeps.Propose) -> sweeps.Propose:
    """A kernel that takes a length in place of `Rules`, whose tensors change with every sweep."""
    return lambda patch, longest, out: kernel(patch, rules.Rules(work.part.vertex["tensors"], _SHORTEST, longest), out)


def _clear_lines(work: Workpiece) -> int:
    """Remove the vertices that crowd a line, whatever lengths that leaves."""
    part = work.part

    def propose(patch: Patch, anything: float, out: Proposals) -> None:
        out.active[:] = False
        rules.mark_crowding(patch, part.vertex["tensors"], out.active)
        rules.propose_collapses(patch, rules.Rules(part.vertex["tensors"], anything, anything), out)

    return sweeps.collapse(part, propose, 1e30, _CLEARINGS)


@ledger.phase("smooth")
def _smooth(work: Workpiece) -> None:
    targets = np.empty_like(work.part.patch.points)
    rules.spring_targets(work.part.patch, work.part.vertex["tensors"], _RELAXATION, targets)
    move_all(work, targets)


@ledger.phase("smooth")
def _lift(work: Workpiece, least: float) -> None:
    """Raise the worst triangles: by flips, and by moving a class of their corners at a time."""
    part = work.part

    def poor() -> np.ndarray:
        marks = np.zeros(part.local_count, bool)
        rules.mark_poor(part.patch, part.vertex["tensors"], least, marks)
        return marks

    sweeps.flip(part, _bound(work, rules.propose_flips), _STRETCH, _LAST_FLIPS, active=poor())
    for rows in work.movable_classes(poor()):
        targets = part.patch.points.copy()
        rules.lifting_targets(part.patch, part.vertex["tensors"], rows, targets)
        move_all(work, targets, rows)


def move_all(work: Workpiece, targets: np.ndarray, rows: np.ndarray | None = None) -> None:
    """Move the owned vertices, or some `rows`, to their targets, but for those that would spoil a triangle.

    Vertices on lines keep to them. The others' anchors and tensors are stale until `relocate`.
    """
    part, patch = work.part, work.part.patch
    suspects = np.full(part.local_count, rows is None)
    sliding = part.owned.start + np.flatnonzero(patch.kinds[part.owned] & (ON_LINE | CORNER) == ON_LINE)
    if rows is not None:
        suspects[rows] = True
        sliding = sliding[suspects[sliding]]
    landed = work.land(work.shifted_points(sliding, targets[sliding] - patch.points[sliding]))
    targets[sliding] = landed["points"]
    while True:
        part.halo.share(targets, suspects)
        vetoed = np.zeros(part.local_count, bool)
        rules.veto_moves(patch, part.vertex["tensors"], targets, suspects, vetoed)
        held = part.owned.start + np.flatnonzero(vetoed[part.owned])
        held = held[(targets[held] != patch.points[held]).any(axis=1)]
        if not part.world.sum(len(held)):
            break
        targets[held], suspects = patch.points[held], np.zeros(part.local_count, bool)
        suspects[held] = True
    moved = (targets[sliding] == landed["points"]).all(axis=1)
    patch.points[:] = targets
    work.move(sliding, {name: landed[name] for name in ("anchors", "arcs")}, moved)


def relocate(work: Workpiece, sizing: Sizing | None = None) -> None:
    """Bring the anchors up to date, and with a `sizing` the tensors."""
    part = work.part
    points, anchors = part.patch.points[part.owned], part.vertex["anchors"][part.owned]
    landing = Landing.empty(0)._replace(points=points, anchors=anchors, weights=np.empty((len(points), 2)))
    locate(work.model.reference, points, anchors, landing.weights)
    if sizing is not None and not sizing.is_graded:
        with part.world.together():
            part.vertex["tensors"][part.owned] = work.describe(landing)["tensors"]
    part.halo.share(part.vertex["anchors"], part.vertex["tensors"])
    if sizing is not None and sizing.is_graded:
        sizing.renew()
