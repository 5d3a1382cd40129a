"""Every family of cycles that Hopf points, period doublings, faces and simulations lead to."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from isocline.continuation.doubts import Limit, limit_met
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

_FAMILY_SHARE = 0.6  # of the work left, so that one endless family leaves some for the others
_MOST_ORBIT_STEPS = 8000  # a cycle that takes longer to show is barely stable
_ORBIT_WORK, _ORBIT_STEP_WORK = 0.05, 0.0002  # the latter for each state
_COMPARISON_WORK = 0.003  # of a simulated cycle with one step of a family
_SAME_PERIOD = 0.01  # relative


class _Job(NamedTuple):
    solver: Solver
    origin: str
    turns: int
    start: Cycle


class Families:
    """What is left open is kept beside the families, by the parameter's value."""

    def __init__(self, model: Model, span: Span, budget: Budget, most_turns: int) -> None:
        self.model, self.span, self.budget = model, span, budget
        self.system = system_for(model)
        self.families: list[Family] = []
        self.most_turns = most_turns
        self.cut_by: Limit | None = None  # set if a family or a simulation was never begun
        self.unfollowed: list[float] = []  # where cycles are born, or were seen, and were left
        self.unsettled: list[float] = []  # where a simulation reached no verdict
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
            elif point.frequency:
                self.unfollowed.append(point.value)
        self._work()

    def from_simulations(self, values: Sequence[float], origins: Floats) -> None:
        compiled, parameter = (
            s.CompiledModel(self.model),
            list(self.model.values).index(self.span.name),
        )
        found = []
        for value in values:
            compiled.parameters[parameter] = value
            for origin in origins:
                if self.system.room(self._y(origin, value)[None])[0] < 0 or self._must_stop():
                    continue
                run = Run(compiled, origin, tolerance=1e-9, most_steps=_MOST_ORBIT_STEPS)
                self._charge_for(run)
                if run.clock["fate"] == s.CYCLE:
                    found.append((run, value))
                elif run.clock["fate"] == s.UNDECIDED:
                    self.unsettled.append(value)
        # Short cycles first: a doubled one is then known already, as a branch of its parent.
        for run, value in sorted(found, key=lambda item: item[0].clock["period"]):
            compiled.parameters[parameter] = value
            if not self._must_stop():
                self._adopt(run, value)

    def _must_stop(self) -> bool:
        if self.budget.exhausted:
            self.cut_by = limit_met(self.budget)
        return self.cut_by is not None

    def _charge_for(self, run: Run) -> None:
        self.budget.charge(_ORBIT_WORK + _ORBIT_STEP_WORK * self.system.n * int(run.clock["steps"]))

    def _adopt(self, run: Run, value: float) -> None:
        lost = run.orbit.flags[s.LOST].astype(bool)
        state = np.where(lost, 0, run.plain(run.row(s.LIMIT)))
        solver = self._solver(tuple(np.flatnonzero(~lost).tolist()))
        lap = Run(run.compiled, state, until=float(run.clock["period"]), points=1000)
        cycle = starts.from_track(solver, *lap.track(), self._y(state, value))
        self._charge_for(lap)
        if cycle is None:
            if not self._has_period(solver.present, value, run.clock["period"]):
                self.unfollowed.append(value)
        elif abs(cycle.multipliers[0]) <= 1 - 1e-6 and not self._is_known(solver, cycle):
            self._follow_both_ways(solver, cycle)
        solver.bill(self.budget)

    def _follow_both_ways(self, solver: Solver, cycle: Cycle) -> None:
        for sign in (1, -1):
            if sign > 0 or self.families[-1].end != "closed":
                self._follow(
                    _Job(solver, "simulation", 1, replace(cycle, slopes=sign * cycle.slopes))
                )
        self._work()

    def _has_period(self, present: Present, value: float, period: float) -> bool:
        """Whether a family passes this value with this period, so that the cycle is likely on it."""
        return any(
            (before.value - value) * (after.value - value) <= 0
            and min(before.period, after.period) < period * (1 + _SAME_PERIOD)
            and max(before.period, after.period) > period * (1 - _SAME_PERIOD)
            for family in self.families
            if family.solver.present == present
            for before, after in pairwise(family.cycles)
        )

    def _is_known(self, solver: Solver, cycle: Cycle) -> bool:
        self.budget.charge(_COMPARISON_WORK * sum(len(f.cycles) for f in self.families))
        return any(
            passes(before, after, cycle) or _lies_between(solver, before, after, cycle)
            for family in self.families
            if family.solver.present == solver.present
            for before, after in pairwise(family.cycles)
        )

    def _work(self) -> None:
        while self._jobs:
            job = self._jobs.popleft()
            is_followed = any(self._leads_to(family, job) for family in self.families)
            if not is_followed and not self._must_stop():
                self._follow(job)

    def _leads_to(self, family: Family, job: _Job) -> bool:
        """Whether a family already followed ends where this one would begin."""
        if family.solver.present != job.solver.present or not family.cycles:
            return False
        last = family.cycles[-1]
        return (
            family.end == job.origin
            and abs(last.value - job.start.value) < 2e-3 * self.span.unit(last.value)
            and abs(last.period / job.start.period - 1) < _SAME_PERIOD
        )

    def _follow(self, job: _Job) -> None:
        allowance = self.budget.portion(_FAMILY_SHARE)
        family = Family(job.solver, job.origin, job.turns).follow(job.start, allowance)
        self.families.append(family)
        # Within a cascade only the next doubling is taken: side branches multiply without end.
        for event in family.events[: 1 if family.turns > 1 else None]:
            try:
                self._branch_off(family, event)
            except (ArithmeticError, np.linalg.LinAlgError):
                self.unfollowed.append(event.cycle.value)
        job.solver.bill(self.budget)

    def _branch_off(self, family: Family, event: Event) -> None:
        solver, cycle = family.solver, event.cycle
        if not isinstance(event.key, str):
            larger = self._solver(tuple(sorted([*solver.present, *event.key])))
            self._jobs.append(
                _Job(larger, "face", 1, starts.from_face(larger, solver, cycle, event.key))
            )
        elif event.key == "period_doubling" and abs(cycle.multipliers[0]) < 1.01:
            if family.turns < self.most_turns:
                start = starts.from_doubling(solver, cycle)
                self._jobs.append(_Job(solver, "period_doubling", 2 * family.turns, start))
            else:
                self.unfollowed.append(cycle.value)
        elif event.key == "cycle_branching":
            self.unfollowed.append(cycle.value)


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
