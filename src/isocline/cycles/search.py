"""Every family of cycles that Hopf points, period doublings, faces and simulations lead to."""

from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isocline.continuation.results import SpecialPoint
from isocline.continuation.system import Present, system_for
from isocline.cycles import starts
from isocline.cycles.family import Event, Family, passes
from isocline.cycles.solver import Cycle, Solver
from isocline.model.arrays import Floats
from isocline.model.budget import Budget
from isocline.model.model import Model
from isocline.model.spans import Span
from isocline.orbits import state as s
from isocline.orbits.run import Run


class _Job(NamedTuple):
    solver: Solver
    origin: str
    turns: int
    start: Cycle


class Families:
    def __init__(self, model: Model, span: Span, budget: Budget, most_turns: int) -> None:
        self.model, self.span, self.budget = model, span, budget
        self.system = system_for(model)
        self.families: list[Family] = []
        self.unstarted, self.most_turns = 0, most_turns
        self._jobs: deque[_Job] = deque()

    def _y(self, state: Sequence[float] | Floats, value: float) -> Floats:
        return np.array([*state, *(self.model.values | {self.span.name: value}).values()])

    def _solver(self, present: Present) -> Solver:
        return Solver(
            self.system, present, [self.span], self._y([0] * self.system.n, self.span.low)
        )

    def from_hopf_points(self, points: Sequence[SpecialPoint]) -> None:
        for point in sorted(points, key=lambda point: not point.attracting):
            if point.frequency and point.criticality:
                solver = self._solver(tuple(map(self.model.states.index, point.present)))
                start = starts.from_hopf(
                    solver, self._y([*point.state.values()], point.value), point.frequency
                )
                self._jobs.append(_Job(solver, "hopf", 1, start))
        self._work()

    def from_simulations(self, values: Sequence[float], origins: Floats) -> None:
        compiled, parameter = (
            s.CompiledModel(self.model),
            list(self.model.values).index(self.span.name),
        )
        found = []
        for value in values:
            compiled.parameters[parameter] = value
            for origin in origins if self.budget.remaining else ():
                if self.system.room(self._y(origin, value)[None])[0] >= 0:
                    run = Run(compiled, origin, tolerance=1e-9, most_steps=8000)
                    found += [(run, value)] * bool(run.clock["fate"] == s.CYCLE)
        # Short cycles first: a doubled one is then known already, as a branch of its parent.
        for run, value in sorted(found, key=lambda item: item[0].clock["period"]):
            compiled.parameters[parameter] = value
            if self.budget.remaining:
                self._adopt(run, value)

    def _adopt(self, run: Run, value: float) -> None:
        lost = run.orbit.flags[s.LOST].astype(bool)
        state = np.where(lost, 0, run.plain(run.row(s.LIMIT)))
        solver = self._solver(tuple(np.flatnonzero(~lost).tolist()))
        lap = Run(run.compiled, state, until=float(run.clock["period"]), points=1000)
        cycle = starts.from_track(solver, *lap.track(), self._y(state, value))
        if cycle is None or abs(cycle.multipliers[0]) > 1 - 1e-6 or self._is_known(solver, cycle):
            return
        for sign in (1, -1):
            if sign > 0 or self.families[-1].end != "closed":
                self._follow(
                    _Job(solver, "simulation", 1, replace(cycle, slopes=sign * cycle.slopes))
                )
        self._work()

    def _is_known(self, solver: Solver, cycle: Cycle) -> bool:
        return any(
            passes(before, after, cycle) or _lies_between(solver, before, after, cycle)
            for family in self.families
            if family.solver.present == solver.present
            for before, after in pairwise(family.cycles)
        )

    def _work(self) -> None:
        while self._jobs:
            job = self._jobs.popleft()
            if not self.budget.remaining:
                self.unstarted += 1
            elif not any(self._leads_to(family, job) for family in self.families):
                self._follow(job)

    def _leads_to(self, family: Family, job: _Job) -> bool:
        """Whether a family already followed ends where this one would begin."""
        if family.solver.present != job.solver.present or not family.cycles:
            return False
        last = family.cycles[-1]
        return (
            family.end == job.origin
            and abs(last.value - job.start.value) < 2e-3 * self.span.unit(last.value)
            and abs(last.period / job.start.period - 1) < 0.01
        )

    def _follow(self, job: _Job) -> None:
        family = Family(job.solver, job.origin, job.turns).follow(job.start, self.budget.share(0.6))
        self.families.append(family)
        # Within a cascade only the next doubling is taken: side branches multiply without end.
        for event in family.events[: 1 if family.turns > 1 else None]:
            with suppress(ArithmeticError, np.linalg.LinAlgError):
                self._branch_off(family, event)

    def _branch_off(self, family: Family, event: Event) -> None:
        solver, cycle = family.solver, event.cycle
        if not isinstance(event.key, str):
            larger = self._solver(tuple(sorted([*solver.present, *event.key])))
            self._jobs.append(
                _Job(larger, "face", 1, starts.from_face(larger, solver, cycle, event.key))
            )
        elif (
            event.key == "period_doubling"
            and family.turns < self.most_turns
            and abs(cycle.multipliers[0]) < 1.01
        ):
            self._jobs.append(
                _Job(
                    solver, "period_doubling", 2 * family.turns, starts.from_doubling(solver, cycle)
                )
            )


def _lies_between(solver: Solver, before: Cycle, after: Cycle, cycle: Cycle) -> bool:
    """Where a family bends, interpolation is too rough: solve it at the cycle's own parameter."""
    if (
        not (before.value - cycle.value) * (after.value - cycle.value) < 0
        or abs(before.period / cycle.period - 1) > 0.3
    ):
        return False
    share = (cycle.value - before.value) / (after.value - before.value)
    guess = before.vector + share * (after.on_mesh(before.mesh).vector - before.vector)
    fixed = np.zeros(len(before.lengths) * len(solver.present) + 3)
    fixed[-2] = 1
    found = solver.solve(before, guess, [fixed], solver.units(before))
    return bool(
        found
        and abs(found.period / cycle.period - 1) < 1e-5
        and np.allclose(found.extremes, cycle.extremes, 0.02, 0.02)
    )
