"""Curves of period doublings and of folds of cycles, in two parameters.

With both parameters free the cycles form a surface. Each step moves along the curve's last chord,
and then across it on that surface until the test function vanishes again.
"""

import numpy as np

from isocline.continuation.doubts import limit_met
from isocline.cycles.family import TRUSTED_ERROR, tests
from isocline.cycles.solver import Cycle, Solver
from isocline.model.arrays import Floats
from isocline.model.budget import Budget

_LONGEST_STEP, _MOST_STEPS = 0.12, 400


def curve_through(
    solver: Solver, kind: str, seed: Cycle, budget: Budget
) -> tuple[list[Cycle], tuple[str, str]]:
    ahead, last = _Walk(solver, kind).run(seed, 1, budget.portion(0.5))
    back, first = ([], last) if last == "closed" else _Walk(solver, kind).run(seed, -1, budget)
    solver.bill(budget)
    return [*back[::-1], seed, *ahead], (first, last)


class _Walk:
    def __init__(self, solver: Solver, kind: str) -> None:
        self.solver, self.kind = solver, kind

    def run(self, seed: Cycle, sign: int, budget: Budget) -> tuple[list[Cycle], str]:
        """A cycle's first slope is kept as the way across the curve, and its second as the way on."""
        solver, step = self.solver, 5e-3
        here = Cycle(seed.mesh, seed.vector, seed.slopes * [[1], [sign]])
        found: list[Cycle] = []
        while len(found) < _MOST_STEPS:
            solver.bill(budget)
            if budget.exhausted:
                return found, limit_met(budget)
            if step < 1e-4:
                return found, "stuck"
            new = self._step(here, step, first=not found)
            if new is None:
                step /= 2
                continue
            found.append(new)
            units, (low, high) = solver.units(new), new.extremes
            if not all(s.low <= v <= s.high for s, v in zip(solver.spans, new.vector[-2:])):
                return [*found[:-1], self._at_edge(here, new, step, len(found) == 1)], "range"
            if ((high - low) / units[:-3]).max() < 0.02:
                return found, "hopf"
            if (
                ~solver.signed & (high < seed.extremes[1] - 12)
            ).any() or new.period > 50 * seed.period:
                return found, "long" if new.period > 50 * seed.period else "face"
            if (
                len(found) > 12
                and np.abs((new.vector[-3:] - seed.vector[-3:]) / units[-3:]).max() < 0.3 * step
            ):
                return [*found, seed], "closed"
            step = min(1.5 * step, _LONGEST_STEP, 0.2 * ((high - low) / units[:-3]).max())
            here = solver.remeshed(new)
        return found, "length"

    def _at_edge(self, inside: Cycle, new: Cycle, step: float, first: bool) -> Cycle:
        """Shorten the step until it ends where the curve leaves the ranges."""
        ends = zip(self.solver.spans, inside.vector[-2:], new.vector[-2:], (-2, -1))
        _, edge, k = min(
            ((edge - a) / (b - a), edge, k)
            for s, a, b, k in ends
            if (edge := np.clip(b, s.low, s.high)) != b
        )
        for _ in range(4):
            step *= (edge - inside.vector[k]) / (new.vector[k] - inside.vector[k])
            if not step > 1e-9 or (nearer := self._step(inside, step, first)) is None:
                break
            new = nearer
        return new

    def _step(self, here: Cycle, step: float, first: bool) -> Cycle | None:
        solver, units = self.solver, self.solver.units(here)

        def dot(a: Floats, b: Floats) -> float:
            return solver.product(here, solver.covector(here, a, units), b)

        across, onward = here.slopes
        onward = onward / np.sqrt(dot(onward, onward))
        across = across - (0 if first else dot(across, onward)) * onward
        across = across / np.sqrt(dot(across, across))
        rows = [solver.covector(here, way, units) for way in (across, onward)]
        guess, offset, last = here.vector + step * onward, 1e-4 * step, None
        for _ in range(8):  # the secant method
            cycle = solver.solve(here, guess, rows, units, 1e-7)
            if cycle is None or cycle.error > TRUSTED_ERROR:
                return None
            value = tests(solver, cycle)[self.kind]
            if last is not None:
                offset *= value / (last - value or 1e-300)
                if abs(offset) < 1e-7 and abs(value) < 1e-3:
                    chord = cycle.vector - here.vector
                    if not first and dot(chord, chord) > (1.06 * step) ** 2 and step > 2e-3:
                        return None
                    return Cycle(
                        here.mesh,
                        cycle.vector,
                        np.array([cycle.slopes[0], chord]),
                        cycle.multipliers,
                    )
            if abs(offset) > (20 if first else 3) * step:
                return None
            guess, last = cycle.vector + offset * cycle.slopes[0], value
        return None
