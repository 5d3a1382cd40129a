"""The fates of a batch of orbits."""

import math
from collections.abc import Collection, Mapping, Sequence
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from isocline.formats.loading import parse
from isocline.kernels import lanes
from isocline.kernels.vector import lane_count
from isocline.maps import loops, survey
from isocline.maps.starts import OUTSIDE, Starts
from isocline.model.arrays import Flags, Floats, Ints
from isocline.model.evaluate import evaluate
from isocline.model.expr import Expr
from isocline.model.faces import pole_factors, switches
from isocline.model.holding import held_for_orbits
from isocline.model.model import Model
from isocline.orbits import run
from isocline.orbits import state as s

TOLERANCE, BUDGET = 1e-8, 1_000_000
_CLOSENESS = 1e-4  # of its swing, to which a cycle must have converged
TURNING_POINTS = 120  # kept for each state in an orbit diagram


class Fates(NamedTuple):
    """One entry per orbit. `time` is a cycle's period, or when the orbit ends."""

    kind: Any
    survivors: Ints
    time: Any
    exponent: Any
    size: Any
    means: Any
    turning: Any


def _aligned(*shape: int) -> Floats:
    """A vector that straddles two cache lines is loaded twice."""
    size = math.prod(shape)
    spare = np.zeros(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + size].reshape(shape)


def _table(roots: Sequence[Expr], values: Mapping[str, Any], count: int) -> Floats:
    table = np.empty((count, len(roots)))
    for column, value in enumerate(evaluate(roots, values)):
        table[:, column] = value
    return table


class _Flow:
    """What is integrated when these parameters and starts vary."""

    def __init__(self, model: Model, varied: Collection[str]) -> None:
        self.starts = Starts(model, varied)
        self.model = held_for_orbits(self.starts.space).model
        self.compiled = s.CompiledModel(self.model)
        guarded = s.guarded_log_rates(self.model.rates, model.states, model.signed)
        self.roots, self.constants = lanes.split_constants(guarded, model.states)

    def first_states(self, varied: Mapping[str, Floats], count: int) -> tuple[Floats, Flags]:
        """Rows outside the state space are run from a harmless start, and then blanked."""
        starts, outside = self.starts.table(varied, count)
        starts[outside] = list(self.model.start.values())
        return starts, outside


def _blanked(fates: Fates, outside: Flags) -> Fates:
    fates.kind[outside], fates.survivors[outside] = OUTSIDE, 0
    for quantity in (fates.time, fates.exponent, fates.size, fates.means, fates.turning):
        quantity[outside] = np.nan
    return fates


class Engine:
    """Safe to use from several threads. Setting `stop[0]` makes all of them return."""

    def __init__(
        self, model: Model, tolerance: float = TOLERANCE, most_steps: int = BUDGET
    ) -> None:
        self.model, self.tolerance, self.most_steps = model, tolerance, most_steps
        self.width = lane_count()
        self.stop = np.zeros(1, np.int64)
        self._compiling = Lock()  # or each thread in turn would compile the same kernel
        self._flows: dict[frozenset[str], _Flow] = {}

    def _flow(self, varied: Collection[str]) -> _Flow:
        with self._compiling:
            if (names := frozenset(varied)) not in self._flows:
                self._flows[names] = _Flow(self.model, names)
            return self._flows[names]

    @property
    def compiled(self) -> s.CompiledModel:
        """For single orbits from any start that the model's assumptions allow."""
        return self._flow(self.model.states).compiled

    def fates(
        self, varied: Mapping[str, Floats], *, turning: bool = False, until: float = np.inf
    ) -> Fates:
        """`varied` gives a value for each orbit, of any parameters and starts."""
        count, n = len(next(iter(varied.values()))), len(self.model.states)
        values, width = self.model.values | {**varied}, min(self.width, 16)
        flow = self._flow(varied)
        starts, outside = flow.first_states(varied, count)
        parameters = np.zeros((count, len(flow.compiled.parameters)))
        for k, name in enumerate(self.model.parameters):
            parameters[:, k] = values[name]
        cells = loops.Cells(
            starts, parameters, _table(flow.constants, values, count),
            np.zeros((count, survey.MEANS + n)), np.zeros(count, np.int64),
            np.full((count, n, TURNING_POINTS * turning), np.nan),
        )  # fmt: skip
        with self._compiling:
            kernel = lanes.logarithmic_step(tuple(flow.roots), self.model.states, width)
        memory = flow.compiled.memory(self.tolerance, self.most_steps, width)
        clock = memory[0]
        clock["until"], clock["leaping"] = until, until == np.inf
        clock["most_tangents"], clock["closeness"] = loops.TANGENTS, _CLOSENESS
        work = self._lanes(
            kernel.address, width, 3 * n + 1, len(flow.constants), n + len(flow.roots) + 1
        )
        loops.settle(flow.compiled.field, memory, work, cells)
        with np.errstate(over="ignore"):
            records = cells.records.astype(np.float32)
        time, exponent, size = records[:, survey.TIME : survey.MEANS].T
        means = (cells.records if until < np.inf else records)[:, survey.MEANS :]
        kind = records[:, survey.FATE].astype(np.int8)
        peaks = cells.turning.astype(np.float32)
        return _blanked(Fates(kind, cells.survivors, time, exponent, size, means, peaks), outside)

    def snapshot(self, varied: Mapping[str, Floats], time: float) -> Fates:
        """Each orbit's state at one time, in `means`. The few in trouble go to the full solver."""
        flow = self._flow(varied)
        model, count = flow.model, len(next(iter(varied.values())))
        guarded = [*model.rates, *pole_factors(model.rates, model.states)]
        guarded += switches(model.rates, model.states)
        roots, constants = lanes.split_constants(guarded, model.states)
        with self._compiling:
            kernel = lanes.timed_step(tuple(roots), model.states, model.signed, self.width)
        starts, outside = flow.first_states(varied, count)
        values = model.values | {**varied} | dict(zip(model.states, starts.T))
        firsts = np.hstack([starts, _table(guarded, values, count)])
        work = self._lanes(
            kernel.address, self.width, firsts.shape[1], len(constants), lanes.STATUS + 1
        )
        work.outputs[0, lanes.STRICTNESS] = 1 / self.tolerance
        work.outputs[0, lanes.STATUS] = lanes.ARRIVED
        ends, status = np.empty_like(starts), np.zeros(count, np.int64)
        loops.carry(work, firsts, _table(constants, values, count), float(time), ends, status)
        blank = np.full((3, count), np.nan, np.float32)
        found = Fates(
            np.zeros(count, np.int8),
            np.zeros(count, np.int64),
            blank[0],
            blank[1],
            blank[2],
            ends,
            np.empty((count, len(starts.T), 0), np.float32),
        )
        if (troubled := status == lanes.TROUBLED).any():
            redone = self.fates(
                {name: column[troubled] for name, column in varied.items()}, until=time
            )
            for whole, part in zip(found, redone):
                whole[troubled] = part
        return _blanked(found, outside)

    def _lanes(
        self, kernel: int, width: int, inputs: int, constants: int, outputs: int
    ) -> loops.Lanes:
        planes = 1 + loops.TANGENTS
        return loops.Lanes(
            kernel, _aligned(planes, inputs, width), _aligned(constants, width),
            _aligned(planes, outputs, width), np.full(width, -1), self.stop,
        )  # fmt: skip


LOOPS = (loops.settle, loops.carry, *run.LOOPS)


def warm_up() -> None:
    """These share most of their code with a single orbit's loop, so they compile together."""
    run.warm_up()
    engine = Engine(parse("x' = -a x; a = 1"))
    engine.fates({"x": np.ones(1)})
    engine.snapshot({"x": np.ones(1)}, 1)
