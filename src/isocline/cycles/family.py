"""Follow one family of cycles in one direction, and locate its special points."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from isocline.continuation.doubts import limit_met
from isocline.cycles import mesh as meshes
from isocline.cycles.invasion import Group, invasion_rates
from isocline.cycles.loops import loop_reached
from isocline.cycles.solver import Cycle, Solver
from isocline.model.arrays import Floats
from isocline.model.budget import Budget
from isocline.model.roots import bracketed_root

FIRST_STEP, _LONGEST_STEP = 2e-3, 0.15
TRUSTED_ERROR = 0.01
_MOST_STEPS = 2500
Key = str | Group  # a kind of special point, or the group whose invasion is tested
_NOISE: dict[Key, float] = {"cycle_fold": 2e-6, "period_doubling": 1e-7, "torus": 1e-7}


class Event(NamedTuple):
    key: Key
    cycle: Cycle
    rising: bool  # the test function, as the parameter rises


def tests(solver: Solver, cycle: Cycle) -> dict[Key, float]:
    """Each changes sign at one kind of special point. Huge multipliers are tamed."""
    values = cycle.multipliers.tolist()

    def product(factors: list[complex]) -> float:
        total = 1 + 0j
        for factor in factors:
            total *= factor / (1 + abs(factor))
        return total.real

    found: dict[Key, float] = {
        "cycle_fold": product([m - 1 for m in values]),
        "period_doubling": product([m + 1 for m in values]),
        "torus": product([a * b - 1 for a, b in combinations(values, 2)]),
    }
    found.update(invasion_rates(solver, cycle).items())
    return found


class _NoSolutionError(Exception):
    pass


@dataclass
class Family:
    """`turns` is how many laps of its parent a doubled family makes."""

    solver: Solver
    origin: str
    turns: int = 1
    cycles: list[Cycle] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    end: str = "length"

    def follow(self, start: Cycle, budget: Budget) -> "Family":
        """`start` need only be near the family, with its first slope pointing along it."""
        solver, step, here, known = self.solver, FIRST_STEP, start, None
        if start.multipliers is not None:
            self.cycles, known = [start], tests(solver, start)
        while len(self.cycles) < _MOST_STEPS:
            solver.bill(budget)
            if budget.exhausted:
                self.end = limit_met(budget)
                break
            if step < 1e-7:
                self.end = loop_reached(solver, self.cycles, True) or "stuck"
                break
            units = solver.units(here)
            row = solver.covector(here, here.slopes[0], units)
            norm = np.sqrt(solver.product(here, row, here.slopes[0]))
            tangent, row = here.slopes[0] / norm, row / norm

            def at(
                distance: float,
                tolerance: float = 1e-9,
                here: Cycle = here,
                tangent: Floats = tangent,
                row: Floats = row,
                units: Floats = units,
            ) -> Cycle:
                cycle = solver.solve(
                    here, here.vector + distance * tangent, [row], units, tolerance
                )
                if cycle is None:
                    raise _NoSolutionError
                return cycle

            if self.cycles and (room := self._room(here, tangent, units)) < 2 * step:
                if room < 2 * FIRST_STEP:
                    self.end = "hopf" if self.turns == 1 else "period_doubling"
                    break
                step = room / 2
            try:
                new = at(step, 3e-6)
                turn = (
                    solver.product(new, solver.covector(new, new.slopes[0], units), new.slopes[0])
                    ** -0.5
                )
                latest = tests(solver, new)
                if self.cycles and (
                    turn < 0.95 or (step > 1e-3 and known and _hasty(known, latest))
                ):
                    raise _NoSolutionError
                if edge := self._edge(new):
                    step = bracketed_root(
                        lambda d, at=at, edge=edge: at(d).value - edge[0], 0, step
                    )
                    new = at(step)
                    new.vector[-2] = edge[0]
                    latest = tests(solver, new)
                if known and new.error < TRUSTED_ERROR:
                    paces = np.array([tangent[-2], new.slopes[0, -2]]) / units[-2]
                    onward = (paces > 1e-3).all() or (paces < -1e-3).all()
                    self._locate(at, step, known, latest, bool(onward and new.error < 1e-5))
            except _NoSolutionError:
                step *= 0.5
                continue
            self.cycles.append(new)
            if ending := "range" if edge else self._ending(new):
                self.end = ending
                break
            step = min(
                step
                * (1.6 if turn > 0.99 and new.iterations <= 3 else 1.1 if turn > 0.975 else 0.8),
                _LONGEST_STEP,
            )
            here, known = (
                solver.remeshed(new) if len(self.cycles) % 3 == 1 or new.error > 1e-5 else new,
                latest if new.error < TRUSTED_ERROR else None,
            )
        solver.bill(budget)
        return self

    def _edge(self, cycle: Cycle) -> list[float]:
        span = self.solver.spans[0]
        return (
            [span.low] if cycle.value < span.low else [span.high] if cycle.value > span.high else []
        )

    def _room(self, cycle: Cycle, tangent: Floats, units: Floats) -> float:
        """How far it is to where the cycle shrinks to a point, or its two laps become one."""
        low, high = cycle.extremes
        if self.turns == 1 and ((high - low) / units[:-3]).max() > 1.2:
            return np.inf
        both = np.hstack([cycle.nodes, cycle.shaped(tangent)])
        if self.turns > 1:
            later = meshes.values_at(cycle.mesh, both, (cycle.mesh[:-1] + 0.5) % 1)
            swing = (both[::4] - later) / 2
        else:
            swing = both[::4] - cycle.lengths @ both[::4]
        size, growth = np.hsplit(swing / np.tile(units[:-3], 2), 2)
        squared, rate = (
            float(cycle.lengths @ (size * other).sum(axis=1)) for other in (size, growth)
        )
        return squared / -rate if rate < 0 and squared < 4 * _LONGEST_STEP**2 else np.inf

    def _locate(
        self,
        at: Callable[[float], Cycle],
        step: float,
        before: dict[Key, float],
        after: dict[Key, float],
        onward: bool,
    ) -> None:
        found = []
        for key, value in after.items():
            # Multipliers that sit at 1 all along, as at the ends of a family, give no sign.
            if not value * before.get(key, 0) < 0 or max(abs(value), abs(before[key])) < _NOISE.get(
                key, 0
            ):
                continue
            # A multiplier may pass 1 while the parameter goes on, as where a cycle loses a symmetry.
            if key == "cycle_fold" and onward and abs(value - before[key]) > 1e-3:
                distance, cycle = _nearest_root(
                    at, lambda c: tests(self.solver, c)["cycle_fold"], step
                )
                key, genuine = "cycle_branching", np.abs(cycle.multipliers - 1).min() < 1e-3
            else:
                distance = bracketed_root(
                    lambda d, key=key: tests(self.solver, at(d))[key], 0, step, 1e-10
                )
                genuine = _is_genuine(key, cycle := at(distance), self.solver.units(cycle))
            if genuine:
                found.append(
                    (distance, Event(key, cycle, (value > 0) == (cycle.slopes[0, -2] > 0)))
                )
        for _, event in sorted(found, key=lambda item: item[0]):
            self.events.append(event)
            self.cycles.append(event.cycle)

    def _ending(self, cycle: Cycle) -> str | None:
        (low, high), first = cycle.extremes, self.cycles[0]
        if loop := loop_reached(self.solver, self.cycles, cycle.error > TRUSTED_ERROR):
            return loop
        if np.where(self.solver.signed, np.maximum(high, -low) / 1e12, high / 60).max() > 1:
            return "infinity"
        if (
            ~self.solver.signed
            & (high < np.max([c.extremes[1] for c in self.cycles[::8]], axis=0) - 18)
        ).any():
            return "face"
        if cycle.period > 1e4 * first.period or len(cycle.mesh) > meshes.MOST:
            return loop_reached(self.solver, self.cycles, True) or "long"
        if self.turns > 2 and self.events and np.abs(cycle.multipliers[0]) > 30:
            return "unstable"
        if (
            self.origin == "simulation"
            and len(self.cycles) > 10
            and passes(self.cycles[-2], cycle, first)
        ):
            return "closed"
        return None


def _hasty(before: dict[Key, float], after: dict[Key, float]) -> bool:
    """A long step could carry a multiplier through the unit circle and back."""
    return any(abs(after[key] - before[key]) > 0.5 for key in ("cycle_fold", "period_doubling"))


def _is_genuine(key: Key, cycle: Cycle, units: Floats) -> bool:
    """A fold must turn the parameter, and a torus needs a complex pair, not a neutral saddle."""
    values = cycle.multipliers
    if cycle.error > TRUSTED_ERROR or np.abs(values[0]) > 1e9:
        return not isinstance(key, str)
    if key == "torus":
        return bool(((np.abs(np.abs(values) - 1) < 1e-4) & (np.abs(values.imag) > 1e-4)).any())
    if key == "cycle_fold":
        return bool(np.abs(values - 1).min() < 0.01 and abs(cycle.slopes[0, -2]) < 1e-4 * units[-2])
    return key != "period_doubling" or bool(np.abs(values + 1).min() < 0.01)


def _nearest_root(
    at: Callable[[float], Cycle], test: Callable[[Cycle], float], step: float
) -> tuple[float, Cycle]:
    """Where families cross Newton's method fails, so take the best cycle found until it does."""
    tried = []

    def noted(distance: float) -> float:
        tried.append((test(cycle := at(distance)), distance, cycle))
        return tried[-1][0]

    with suppress(_NoSolutionError):
        bracketed_root(noted, 0, step, 1e-8)
    if not tried:
        raise _NoSolutionError
    return min(tried, key=lambda item: abs(item[0]))[1:]


def passes(before: Cycle, after: Cycle, target: Cycle) -> bool:
    if (before.value - target.value) * (after.value - target.value) > 0:
        return False
    share = (target.value - before.value) / (after.value - before.value or 1)
    a, b, c = (
        np.concatenate([*cycle.extremes, cycle.vector[-3:-2]]) for cycle in (before, after, target)
    )
    return bool(
        (np.abs(a + share * (b - a) - c) <= 0.25 * np.abs(b - a) + 2e-3 * (1 + np.abs(c))).all()
    )
