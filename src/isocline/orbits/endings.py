"""Orbits that end: blow-up, unbounded growth, a pole, or a population that reaches zero.

Near such an end the steps shrink geometrically. The equations do not hold the time, so the steps
go on long after the clock has stopped in floating point, which amounts to rescaling time. What
changes after the clock stalls tells the ends apart.
"""

import math

from isocline.kernels.jit import inner
from isocline.orbits import state as s
from isocline.orbits.steps import copy_row, rates, raw_rates

STALL = 1e-12  # a step below this share of the time has stalled the clock
_HUGE = 1e9  # a logarithm at which growth is taken to be endless


@inner
def size_of(orbit: s.Orbit, row: int, i: int) -> float:
    """The logarithm of a state's magnitude."""
    u = float(orbit.rows[row, i])
    return math.log(abs(u) + 1e-300) if orbit.flags[s.ROLE, i] == s.SIGNED else u


@inner
def fastest_pace(orbit: s.Orbit) -> float:
    pace = 1e-300
    for i in range(orbit.field.n):
        pace = max(pace, abs(orbit.rows[s.F, i]) / orbit.rows[s.UNIT, i])
    return pace


@inner
def finish(orbit: s.Orbit, fate: int, time: float) -> None:
    clock = orbit.clock[0]
    clock.fate, clock.end_time, clock.finished = fate, time, 1


@inner
def has_inflow(orbit: s.Orbit, row: int) -> bool:
    """Whether a state that is zero has a rate that is not."""
    raw_rates(orbit, row)
    for i in range(orbit.field.n):
        if orbit.flags[s.ROLE, i] == s.WAITING and abs(orbit.rows[s.RAW, i]) > 1e-290:
            return True
    return False


@inner
def wake(orbit: s.Orbit) -> None:
    """A logarithm cannot start from zero: give such states what flows in during an instant."""
    clock, rows = orbit.clock[0], orbit.rows
    instant = 1e-14 * max(clock.t * 1e3, clock.time_scale)
    while not clock.finished and has_inflow(orbit, s.U):
        for i in range(orbit.field.n):
            if orbit.flags[s.ROLE, i] == s.WAITING and rows[s.RAW, i] > 1e-290:
                orbit.flags[s.ROLE, i], clock.h = s.POPULATION, 0.1 * instant
                rows[s.U, i] = rows[s.CHECKED, i] = math.log(rows[s.RAW, i]) + math.log(instant)
            elif orbit.flags[s.ROLE, i] == s.WAITING and rows[s.RAW, i] < -1e-290:
                clock.culprit = i
                finish(orbit, s.NEGATIVE, clock.t)
    rates(orbit, s.U, s.F)


@inner
def watch_growth(orbit: s.Orbit, top: int, size: float) -> None:
    """Judge the largest state, by the time that it has taken and the pace that it has reached.

    Logarithms do not overflow, so growth is followed far enough to see any later decline.
    """
    clock = orbit.clock[0]
    haste = orbit.rows[s.F, top] / orbit.rows[s.UNIT, top] * clock.t / size
    clock.culprit = top
    if haste > 1e6 and (size > _HUGE or (clock.stalled and clock.t + 1e3 * clock.h == clock.t)):
        finish(orbit, s.BLOW_UP, clock.t)
    elif clock.watching and (
        size > _HUGE
        or (clock.t > (1e250 if clock.steps < 50_000 else 1e25) and haste > 0)
        or (size > 650 and orbit.flags[s.ROLE, top] == s.SIGNED)
    ):
        slow = 0 < haste < 1.5 * math.log(size) + 3  # no faster than exp(exp(t))
        clock.fate, clock.watching = s.UNBOUNDED if slow else s.UNDECIDED, 0
        clock.finished, clock.borderline = clock.until == math.inf, not slow


@inner
def watch_stall(orbit: s.Orbit) -> None:
    """Call after every attempted step."""
    clock, rows = orbit.clock[0], orbit.rows
    span = max(clock.t, 1e-100 * clock.time_scale)
    if not clock.stalled:
        if clock.h < STALL * span:
            clock.stalled, clock.stalled_pace, clock.undefined = 1, fastest_pace(orbit), 0
            copy_row(orbit, s.U, s.STALLED)
            copy_row(orbit, s.U, s.PINNED)
            for k in range(orbit.field.raw_size):
                rows[s.NEAREST, k] = math.inf
        return
    raw_rates(orbit, s.U)
    for k in range(orbit.field.n, orbit.field.raw_size):  # steps may bounce off a pole
        rows[s.NEAREST, k] = min(rows[s.NEAREST, k], abs(rows[s.RAW, k]))
    clock.stalled = 0 if clock.h > 1e3 * STALL * span else clock.stalled + 1
    moved = math.inf
    if clock.stalled % 200 == 199:
        moved = 0.0
        for i in range(orbit.field.n):
            moved = max(moved, abs(rows[s.U, i] - rows[s.PINNED, i]) / rows[s.UNIT, i])
        copy_row(orbit, s.U, s.PINNED)
    stuck = moved < 1e-3 or clock.stalled > 100_000
    if clock.stalled and (stuck or clock.h < max(1e-100 * span, 1e-300)):
        _judge_stall(orbit)


@inner
def _judge_stall(orbit: s.Orbit) -> None:
    clock, rows, n = orbit.clock[0], orbit.rows, orbit.field.n
    raw_rates(orbit, s.STALLED)
    for k in range(n, orbit.field.raw_size):
        if rows[s.NEAREST, k] < 0.05 * abs(rows[s.RAW, k]):
            clock.culprit = k - n
            return finish(orbit, s.SINGULAR, clock.t)
    diver, deepest = -1, -20.0
    for i in range(n):
        change = size_of(orbit, s.U, i) - size_of(orbit, s.STALLED, i)
        haste = rows[s.F, i] / rows[s.UNIT, i] * clock.t
        if change > 0.5 and size_of(orbit, s.U, i) > 0 and abs(haste) > 1e9:
            return finish(orbit, s.BLOW_UP, clock.t)
        if (
            size_of(orbit, s.U, i) > 150 and 0 < abs(haste) < 1e6
        ):  # slow growth has made a rate overflow
            clock.culprit = i
            return finish(orbit, s.UNBOUNDED, clock.t)
        if orbit.flags[s.ROLE, i] == s.POPULATION and change < deepest:
            diver, deepest = i, change
    for i in range(n if diver < 0 else 0):  # a mere trace, into which something is about to flow
        trace = orbit.flags[s.ROLE, i] == s.POPULATION and rows[s.U, i] < rows[s.PEAK, i] - 20
        diver = i if trace and orbit.flags[s.ROLE_AT_ZERO, i] == s.WAITING else diver
    clock.culprit = -1
    if diver < 0:
        aged = clock.t > 1e10 * clock.time_scale  # then ordinary steps stall the clock
        return finish(orbit, s.SINGULAR if clock.undefined and not aged else s.UNDECIDED, clock.t)
    # It has reached zero. Its rate there says whether it stays, or goes on below.
    orbit.flags[s.ROLE, diver], rows[s.U, diver] = s.WAITING, s.LOG_ZERO
    clock.stalled, clock.stiff, clock.waiting, clock.h = (
        0,
        0,
        1,
        1e-6 * max(clock.t, clock.time_scale),
    )
    return wake(orbit)
