"""One orbit's integration, seen from Python."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from isocline.formats.loading import parse
from isocline.model.arrays import Floats
from isocline.model.budget import Budget
from isocline.orbits import state as s
from isocline.orbits.driver import advance

TOLERANCE = 1e-11
FATE_BUDGET, TIMED_BUDGET = 2_000_000, 100_000_000  # in steps
_STEP_WORK = 0.0002  # for each state
_NOTHING = np.empty(0)


class Run:
    """Integrates to `until`, through `times`, or else until the fate is settled."""

    def __init__(
        self,
        compiled: s.CompiledModel,
        start: Sequence[float] | Floats,
        *,
        until: float = np.inf,
        times: Floats = _NOTHING,
        points: int = 0,
        tolerance: float = TOLERANCE,
        most_steps: int = FATE_BUDGET,
        budget: Budget | None = None,
    ) -> None:
        self.compiled, self.orbit = compiled, compiled.orbit(tolerance, most_steps)
        self.clock: Any = self.orbit.clock[0]
        self.clock["until"] = until
        if points and until < np.inf:
            self.clock["longest_step"] = until / points
        self._times, self._budget = times, budget
        self._track = np.empty((len(times) or 20 * points, compiled.field.n + 1))
        self.signed = self.orbit.flags[s.ROLE_AT_ZERO] == s.SIGNED
        self._charged = 0
        if advance(self.orbit, np.array(start, float), times, self._track):
            self._charge()
        else:
            self.resume()

    def resume(self) -> None:
        """The work left becomes a number of steps, so that the clock never decides where it ends."""
        self._charge()
        if self._budget:
            affordable = self._charged + self._budget.work_left / self._step_work
            self.clock["most_steps"] = min(self.clock["most_steps"], affordable)
        while not advance(self.orbit, _NOTHING, self._times, self._track):
            # Back in Python now and then, so that Ctrl-C is heard too.
            if self._budget and self._budget.timed_out:
                self.clock["most_steps"] = 0
        self._charge()

    @property
    def _step_work(self) -> float:
        return _STEP_WORK * self.compiled.field.n

    def _charge(self) -> None:
        steps = int(self.clock["steps"])
        if self._budget:
            self._budget.charge(max(0, steps - self._charged) * self._step_work)
        self._charged = steps

    def row(self, name: int) -> Floats:
        return self.orbit.rows[name, : self.compiled.field.n].copy()

    def plain(self, u: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.where(self.signed, u, np.exp(u))

    def track(self) -> tuple[Floats, Floats]:
        """Times, and coordinates at them."""
        rows = self._track[: self.clock["recorded"]]
        if not len(self._times):
            if not self.clock["stalled"]:
                rows = np.vstack([rows, [*self.row(s.U), self.clock["t"]]])
            rows = rows[np.diff(rows[:, -1], prepend=-1) > 0]
        return rows[:, -1], rows[:, :-1]


LOOPS = (advance,)


def warm_up() -> None:
    Run(s.CompiledModel(parse("x' = -x")), [1.0])
