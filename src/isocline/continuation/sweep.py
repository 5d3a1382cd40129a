"""The whole bifurcation analysis in one parameter."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from isocline.continuation.branches import Branches, distinct
from isocline.continuation.results import Branch, Interval, SpecialPoint, Sweep
from isocline.model.limits import Deadline
from isocline.model.model import Model
from isocline.model.spans import Span

COMPILED_MODULES = (
    "isocline.orbits.run",
    "isocline.equilibria.pruning",
    "isocline.continuation.curve",
)


def sweep(model: Model, span: Span, deadline: Deadline, thorough: bool = True) -> Sweep:
    found = Branches(model, span)
    found.search(deadline, samples=16 if thorough else 4, hunt_isolas=thorough)
    branches, points = found.results(), sorted(found.points, key=lambda point: point.value)
    stretches = intervals(branches, distinct(found.thresholds(), span))
    points = [_with_alternatives(point, stretches) for point in points]
    methods = ("continuation", *["sotomayor"] * bool(points))
    return Sweep(
        model, span, tuple(branches), tuple(points), stretches, tuple(found.notes()), methods
    )


def _with_alternatives(point: SpecialPoint, stretches: Sequence[Interval]) -> SpecialPoint:
    """A species that dies out in one stable state may live on in another."""
    beside = [s for s in stretches if point.value in (s.low, s.high)]
    if point.attracting and point.invaders and beside and all(s.bistable for s in beside):
        return replace(point, meaning=point.meaning + " Another stable equilibrium is unaffected.")
    return point


def stable_at(branches: Sequence[Branch], value: float) -> tuple[tuple[str, ...], ...]:
    """Special points are among a branch's points, so a step is stable if either end is."""
    return tuple(
        branch.present
        for branch in branches
        for k in np.flatnonzero(np.diff(branch.values > value))
        if branch.stable[k : k + 2].any()
    )


def intervals(branches: Sequence[Branch], thresholds: Sequence[float]) -> tuple[Interval, ...]:
    found: list[Interval] = []
    for low, high in pairwise(thresholds):
        stable = stable_at(branches, (low + high) / 2)
        if found and found[-1].stable == stable:
            found[-1] = replace(found[-1], high=high)
        else:
            found.append(Interval(low, high, stable, len(stable) > 1))
    return tuple(found)
