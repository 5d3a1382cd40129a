"""Measure an attractor once the orbit is on it: its mean, its size, and its peaks and troughs."""

import math

from isocline.kernels.jit import inner
from isocline.model.arrays import Floats
from isocline.orbits import state as s

# Columns of a cell's record. The means follow.
FATE, TIME, EXPONENT, SIZE, MEANS = range(5)
_TURNS = 60


@inner
def _plain(orbit: s.Orbit, i: int, u: float) -> float:
    return u if orbit.flags[s.ROLE, i] == s.SIGNED else math.exp(u)


@inner
def _turning_value(first: float, last: float, rise_first: float, rise_last: float) -> float:
    """The extreme of the cubic with these values and (opposite) slopes at 0 and 1."""
    rise, low, high = last - first, 0.0, 1.0
    square, cube = 3 * rise - 2 * rise_first - rise_last, rise_first + rise_last - 2 * rise
    for _ in range(12):
        x = (low + high) / 2
        low, high = (
            (x, high)
            if (rise_first + x * (2 * square + 3 * x * cube)) * rise_first > 0
            else (low, x)
        )
    return first + low * (rise_first + low * (square + low * cube))


@inner
def _begin_round(orbit: s.Orbit, duration: float, turning: Floats) -> None:
    clock, rows = orbit.clock[0], orbit.rows
    clock.surveying, clock.surveyed_since = 1, clock.t
    clock.finished, clock.until, clock.steps = 0, clock.t + duration, 0
    clock.next_trial = 0 if clock.stiff else clock.trial_gap
    if turning.shape[1]:
        clock.longest_step = duration / (3000 if clock.fate != s.CYCLE else 400)
    for i in range(orbit.field.n):
        rows[s.LOW, i] = rows[s.HIGH, i] = rows[s.SURVEYED_U, i] = rows[s.U, i]
        rows[s.SURVEYED_F, i], orbit.flags[s.SURVIVORS, i] = rows[s.F, i], 0


@inner
def note_step(orbit: s.Orbit, h: float, cell: Floats, turning: Floats) -> None:
    """Add the step just accepted to the means (by Simpson's rule) and to the extremes."""
    rows = orbit.rows
    for i in range(orbit.field.n):
        first, last = rows[s.SURVEYED_U, i], rows[s.U, i]
        a, b = h * rows[s.SURVEYED_F, i], h * rows[s.F, i]
        rows[s.SURVEYED_U, i], rows[s.SURVEYED_F, i] = last, rows[s.F, i]
        middle = _plain(orbit, i, (first + last) / 2 + (a - b) / 8)
        cell[MEANS + i] += h * (_plain(orbit, i, first) + 4 * middle + _plain(orbit, i, last)) / 6
        if a * b < 0:
            u = _turning_value(first, last, a, b)
            rows[s.LOW, i], rows[s.HIGH, i] = min(rows[s.LOW, i], u), max(rows[s.HIGH, i], u)
            if orbit.flags[s.SURVIVORS, i] < turning.shape[1]:
                turning[i, orbit.flags[s.SURVIVORS, i]] = _plain(orbit, i, u)
                orbit.flags[s.SURVIVORS, i] += 1


@inner
def end_round(orbit: s.Orbit, cell: Floats) -> None:
    clock, rows = orbit.clock[0], orbit.rows
    for i in range(orbit.field.n):
        lost = orbit.flags[s.LOST, i]
        cell[MEANS + i] = 0.0 if lost else cell[MEANS + i] / (clock.t - clock.surveyed_since)
        swing = _plain(orbit, i, rows[s.HIGH, i]) - _plain(orbit, i, rows[s.LOW, i])
        cell[SIZE] = max(cell[SIZE], swing)
    clock.surveying, clock.until, clock.longest_step = 0, math.inf, math.inf


@inner
def summarise(orbit: s.Orbit, cell: Floats, turning: Floats) -> int:
    """Fill a finished orbit's record. Returns its survivors, one bit each.

    An orbit that keeps moving is sent round its attractor once more, with `surveying` set.
    """
    clock, n = orbit.clock[0], orbit.field.n
    timed = clock.until < math.inf
    fate = s.UNDECIDED if timed and clock.t >= clock.until else clock.fate
    cell[FATE], cell[TIME], cell[EXPONENT], cell[SIZE] = fate, math.nan, math.nan, 0.0
    survivors = 0
    for i in range(n):
        cell[MEANS + i] = 0.0 if s.EQUILIBRIUM <= fate <= s.CHAOS else math.nan
        if s.EQUILIBRIUM <= fate <= s.HETEROCLINIC and not orbit.flags[s.LOST, i]:
            survivors |= 1 << i
            if fate == s.EQUILIBRIUM:
                cell[MEANS + i] = _plain(orbit, i, orbit.rows[s.LIMIT, i])
        elif clock.t >= clock.until:
            cell[MEANS + i] = _plain(orbit, i, orbit.rows[s.U, i])
    if fate == s.BLOW_UP or fate >= s.SINGULAR:
        cell[TIME] = clock.end_time
    elif s.CYCLE <= fate <= s.CHAOS and not timed:
        cell[EXPONENT] = (
            orbit.rows[s.STRETCH, 0] / (clock.t - clock.measured_since) if fate == s.CHAOS else 0.0
        )
        cell[TIME] = clock.period if fate == s.CYCLE else math.nan
        duration = clock.period if fate == s.CYCLE else _TURNS * clock.t / clock.returns
        _begin_round(orbit, duration, turning)
    return survivors
