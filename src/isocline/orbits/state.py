"""The memory of one orbit in progress, as the compiled code sees it.

Coordinates `u` are logarithms of populations, and plain values of signed states. `f` is their rate
of change, followed by the denominators whose sign must not change, and the switches of piecewise terms.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from isocline.kernels.machine import Kernel, compile_kernel
from isocline.model.arrays import Floats, Ints
from isocline.model.calculus import jacobian
from isocline.model.expr import Expr
from isocline.model.faces import denominators, pole_factors, switches
from isocline.model.log_rates import log_rates, plain_rates
from isocline.model.model import Model
from isocline.model.per_capita import per_capita

KINDS = (
    "undecided", "equilibrium", "cycle", "torus", "chaos", "heteroclinic",
    "blow_up", "unbounded", "singular", "negative",
)  # fmt: skip
UNDECIDED, EQUILIBRIUM, CYCLE, TORUS, CHAOS, HETEROCLINIC = range(6)
BLOW_UP, UNBOUNDED, SINGULAR, NEGATIVE = range(6, 10)

# What a state is now. One that is WAITING is zero, but something may flow into it.
POPULATION, SIGNED, ABSENT, WAITING = range(4)
LOG_ZERO = -1e300

# Rows of `Orbit.rows`.
U, F, NEXT_U, NEXT_F, TRIAL_U, TRIAL_F, SHIFTED_U, SHIFTED_F = range(8)
UNIT, PEAK, PACE, CHECKED, STALLED, PINNED, LIMIT = range(8, 15)
LOW, HIGH, LAST_HIGH, TRAVEL, OPENED, STRETCH, MEASURED, PLAIN, RAW = range(15, 24)
SPAN = 24  # four rows: the section's range in each half of a measurement
SCRATCH = 28  # two rows
TURN_HIGH, SURVEYED_U, SURVEYED_F = range(30, 33)
SHADOW = 33  # two rows: where neighbouring orbits get to, if vector lanes have stepped them
NEAREST = 35  # the least size of each denominator since the clock stalled
STAGE = 36  # thirteen rows
# Rows of `Orbit.flags`.
ROLE, ROLE_AT_ZERO, FADING, LOST, FOLLOWED, TALLY, PIVOTS, SURVIVORS = range(8)
# Planes of `Orbit.matrices`.
JACOBIAN, FACTORS, TANGENTS, WORK = range(4)
RETURNS = 256

_REALS = (
    "t h aim until longest_step tolerance closeness time_scale stalled_pace level turn_low "
    "turn_high depth height "
    "period end_time base_size measured_since last_move checked_at surveyed_since trial_ends "
    "paced_step paced_until trial_step reversed_at"
)
_COUNTS = (
    "steps most_steps fate finished watching stiff rejected undefined next_trial trial_gap stalled "
    "next_check next_review lead returns reviewed_returns measure_at measure_until measure_length "
    "tangents most_tangents leaping torus_votes borderline culprit waiting was_stiff stride recorded "
    "surveying trial_lag shadowed idle_turns chattering"
)
_CLOCK = np.dtype(
    [(name, float) for name in _REALS.split()] + [(name, np.int64) for name in _COUNTS.split()]
)


class Field(NamedTuple):
    """Addresses of a model's kernels, and the lengths of their outputs."""

    rates: int
    jacobian: int
    raw: int  # the rates and denominators in plain coordinates
    n: int
    guarded: int
    first_switch: int
    raw_size: int


class Orbit(NamedTuple):
    field: Field
    clock: Any  # one record of `_CLOCK`
    parameters: Floats
    rows: Floats
    flags: Ints
    matrices: Floats
    returns: Floats  # a ring of section crossings: u, time, and the turn's lowest and highest u


class CompiledModel:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.parameters = np.array([*model.values.values(), 0.0])  # never empty
        self._kernels, roles, first_switch = _kernels(
            model.rates, model.states, tuple(model.parameters), model.signed
        )
        self._roles = np.array(roles)
        # A running total, such as the catch so far, on which no rate depends.
        self._tallies = [all(s not in r.names for r in model.rates) for s in model.states]
        rates, slopes, raw = self._kernels
        self.field = Field(
            rates.address,
            slopes.address,
            raw.address,
            len(roles),
            rates.size,
            first_switch,
            raw.size,
        )

    def memory(self, tolerance: float, most_steps: int, *count: int) -> tuple[Any, ...]:
        """The arrays of an `Orbit`; with `count`, of that many."""
        n, width = self.field.n, max(self.field.guarded, self.field.raw_size)
        clock = np.zeros((*count, 1), _CLOCK)
        clock["tolerance"], clock["most_steps"] = tolerance, most_steps
        clock["most_tangents"], clock["closeness"] = n, 1e3 * tolerance
        clock["until"] = clock["longest_step"] = np.inf
        flags = np.zeros((*count, SURVIVORS + 1, n), np.int64)
        flags[..., ROLE_AT_ZERO, :] = self._roles
        flags[..., TALLY, :] = self._tallies
        parameters = np.tile(self.parameters, (*count, 1))
        rows, matrices = np.zeros((*count, STAGE + 13, width)), np.zeros((*count, WORK + 4, n, n))
        return clock, parameters, rows, flags, matrices, np.zeros((*count, RETURNS, n + 3))

    def orbit(self, tolerance: float, most_steps: int) -> Orbit:
        return Orbit(self.field, *self.memory(tolerance, most_steps))


def guarded_log_rates(
    rates: tuple[Expr, ...], states: tuple[str, ...], signed: frozenset[str]
) -> list[Expr]:
    logarithmic = log_rates(rates, states, signed)
    return logarithmic + pole_factors(logarithmic, states) + switches(logarithmic, states)


@lru_cache(maxsize=32)
def _kernels(
    rates: tuple[Expr, ...],
    states: tuple[str, ...],
    parameters: tuple[str, ...],
    signed: frozenset[str],
) -> tuple[list[Kernel], list[int], int]:
    guarded = guarded_log_rates(rates, states, signed)
    slopes = [entry for row in jacobian(guarded[: len(states)], states) for entry in row]
    raw = plain_rates(rates, states, signed)
    raw += [part for part in denominators(rates) if part.names & set(states)]
    roles = [
        SIGNED if state in signed else ABSENT if per_capita(rate, state) else WAITING
        for state, rate in zip(states, rates)
    ]
    kernels = [compile_kernel(roots, states, parameters) for roots in (guarded, slopes, raw)]
    return kernels, roles, len(guarded) - len(switches(guarded[: len(states)], states))
