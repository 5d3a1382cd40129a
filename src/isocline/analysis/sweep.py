"""The whole bifurcation analysis in one parameter."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isocline.continuation.branches import Branches, distinct
from isocline.continuation.doubts import Doubt, in_order
from isocline.continuation.results import Branch, Interval, SpecialPoint, Sweep
from isocline.cycles import describe
from isocline.cycles.search import Families
from isocline.model.arrays import Floats
from isocline.model.budget import Budget
from isocline.model.model import Model
from isocline.model.spans import Span
from isocline.model.state_space import StateSpace

SWEEP_MODULES = (
    "isocline.orbits.run",
    "isocline.cycles.solver",
    "isocline.equilibria.pruning",
    "isocline.continuation.curve",
)


class _Effort(NamedTuple):
    work: float
    seedings: int  # values at which equilibria are sought
    simulations: int  # values at which orbits are run
    most_turns: int  # of a cycle in a cascade of doublings


# Enough for the cascades of a chaotic food chain.
_THOROUGH = _Effort(60_000, 16, 12, 16)
# A report sweeps every parameter. Most sweeps take a tenth of this; chaotic ones take all they get.
_QUICK = _Effort(2000, 4, 3, 2)
_EQUILIBRIA_SHARE = 0.6  # of the work, if cycles are to follow


def sweep(
    model: Model,
    span: Span,
    budget: Budget,
    thorough: bool = True,
    cycles: bool = True,
    space: StateSpace | None = None,
) -> Sweep:
    effort = _THOROUGH if thorough else _QUICK
    budget = budget.part(effort.work)
    found = Branches(model, span, space)
    allowance = budget.portion(_EQUILIBRIA_SHARE) if cycles else budget
    found.search(allowance, effort.seedings, hunt_isolas=thorough)
    if cycles:
        search = find_cycles(found, budget, effort.simulations, effort.most_turns)
    else:
        search = Families(model, span, budget, most_turns=1)
    families = [family for family in search.families if len(family.cycles) > 1]
    branches, points = [*found.results(), *map(describe.branch, families)], list(found.points)
    for point in (point for family in families for point in describe.special_points(family)):
        if not any(_same(point, other, span) for other in points):
            points.append(point)
    points.sort(key=lambda point: point.value)
    notes = [
        *found.notes(),
        *(line for family in search.families for line in describe.note(family)),
    ]
    doubts = [Doubt("equilibria", cause) for cause in found.doubts]
    unexplained = [value for value in search.unsettled if not _has_attractor(branches, value)]
    for cause, note in describe.doubts(search, unexplained):
        doubts.append(Doubt("cycles", cause))
        notes.append(note)
    if not cycles and len(model.states) > 1:
        doubts.append(Doubt("cycles", "unsought"))
    unfinished = [f.cycles[-1].value for f in families if describe.note(f)]
    thresholds = distinct([*found.thresholds(), *(p.value for p in points), *unfinished], span)
    stretches = intervals(branches, thresholds, complete=not doubts)
    points = [_with_alternatives(point, stretches) for point in points]
    methods = ["continuation"]
    if found.points:
        methods.append("sotomayor")
    if families:
        methods.append("collocation")
    return Sweep(
        model, span, tuple(branches), tuple(points), stretches, tuple(dict.fromkeys(notes)),
        tuple(methods), in_order(doubts),
    )  # fmt: skip


def find_cycles(found: Branches, budget: Budget, samples: int, most_turns: int) -> Families:
    """Simulations look for cycles that no Hopf point explains, from small, usual and large starts."""
    model, span = found.model, found.span
    cycles = Families(model, span, budget, most_turns)
    if len(model.states) > 1:
        cycles.from_hopf_points(found.points)
        start = np.array([*model.start.values()])
        sizes = [np.median(np.abs(curve.points[:, : len(start)]), axis=0) for curve in found.curves]
        large = 1.3 * np.max([np.abs(start), *sizes], axis=0)
        values = [span.at((k + 0.45) / samples) for k in range(samples)]
        cycles.from_simulations(values, np.array([start, large, 0.05 * large]))
    return cycles


def _has_attractor(branches: Sequence[Branch], value: float) -> bool:
    return any(stable_at(branches, value, kind) for kind in ("equilibrium", "cycle"))


def _same(a: SpecialPoint, b: SpecialPoint, span: Span) -> bool:
    near = abs(a.value - b.value) < (1e-6 if a.period else 1e-4) * span.unit(a.value)
    return (
        near
        and (a.kind, a.present, a.invaders) == (b.kind, b.present, b.invaders)
        and math.isclose(a.period or 0, b.period or 0, rel_tol=1e-3)
    )


def _with_alternatives(point: SpecialPoint, stretches: Sequence[Interval]) -> SpecialPoint:
    """A species that dies out in one stable state may live on in another."""
    beside = [s for s in stretches if point.value in (s.low, s.high)]
    if point.attracting and point.invaders and beside and all(s.bistable for s in beside):
        return replace(point, meaning=point.meaning + " Another stable state is unaffected.")
    return point


def stable_at(branches: Sequence[Branch], value: float, kind: str) -> tuple[tuple[str, ...], ...]:
    """Special points are among a branch's points, so a step is stable if either end is.

    A family may pass the same cycle twice, as it does through the doubling that it came from.
    """
    found: list[tuple[tuple[str, ...], Floats]] = []
    for branch in (branch for branch in branches if branch.kind == kind):
        sizes = np.transpose([*branch.states.values(), *(branch.minima or {}).values()])
        for k in np.flatnonzero(np.diff(branch.values > value)):
            share = (value - branch.values[k]) / (branch.values[k + 1] - branch.values[k])
            here = sizes[k] + share * (sizes[k + 1] - sizes[k])
            slack = (5e-3 if kind == "cycle" else 1e-4) * np.abs(here).max()
            again = any(
                present == branch.present
                and np.allclose(here, other, 0.05, slack * 1e-3)
                and np.abs(here - other).max() < slack
                for present, other in found
            )
            if branch.stable[k : k + 2].any() and not again:
                found.append((branch.present, here))
    return tuple(present for present, _ in found)


def intervals(
    branches: Sequence[Branch], thresholds: Sequence[float], complete: bool
) -> tuple[Interval, ...]:
    found: list[Interval] = []
    for low, high in pairwise(thresholds):
        stable, cycles = (
            stable_at(branches, (low + high) / 2, kind) for kind in ("equilibrium", "cycle")
        )
        if found and (found[-1].stable, found[-1].stable_cycles) == (stable, cycles):
            found[-1] = replace(found[-1], high=high)
        else:
            found.append(Interval(low, high, stable, cycles, len(stable + cycles) > 1, complete))
    return tuple(found)
