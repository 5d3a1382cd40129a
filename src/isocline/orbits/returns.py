"""Recurrent orbits, judged by their returns to a Poincaré section.

The section is one lead species rising through a level. The orbit is a cycle when the returns
converge, and the distance still to go is tiny beside the size of the swing; in a slow spiral that
distance is the whole swing. It is heteroclinic when turns grow ever longer and deeper.
"""

import math

from isocline.kernels.jit import hot, inner
from isocline.orbits import state as s
from isocline.orbits.steps import rates

LONGEST_LAG = 64
NEGLIGIBLE = 14.0  # a fall from a species' peak, in its logarithm: about a millionfold


@inner
def review_section(orbit: s.Orbit) -> None:
    """Keep the section if it still cuts the orbit well, or else choose one; open a new window."""
    clock, rows = orbit.clock[0], orbit.rows
    best, best_swing, keep = -1, 0.0, False
    for i in range(orbit.field.n):
        unit, low, high = rows[s.UNIT, i], rows[s.LOW, i], rows[s.HIGH, i]
        swing = (rows[s.TRAVEL, i] - abs(rows[s.U, i] - rows[s.OPENED, i])) / unit
        drifting = abs(high - rows[s.LAST_HIGH, i]) > unit
        margin = 0.1 * min(high - low, unit)
        if i == clock.lead and clock.returns > clock.reviewed_returns:
            keep = low + margin < clock.level < high - margin
        if swing > 1e-7 and swing * (1e-3 if drifting else 1.0) > best_swing:
            best, best_swing = i, swing * (1e-3 if drifting else 1.0)
    if not keep:
        clock.lead, clock.returns, clock.tangents = best, 0, 0
        if best >= 0:
            depth = min(0.5 * (rows[s.HIGH, best] - rows[s.LOW, best]), rows[s.UNIT, best])
            clock.level = rows[s.HIGH, best] - depth
    clock.reviewed_returns = clock.returns
    for i in range(orbit.field.n):
        rows[s.LAST_HIGH, i], rows[s.TRAVEL, i] = rows[s.HIGH, i], 0.0
        rows[s.LOW, i] = rows[s.HIGH, i] = rows[s.OPENED, i] = rows[s.U, i]


@hot
def crosses(orbit: s.Orbit) -> bool:
    """Whether the step from U to NEXT_U rises through the section."""
    clock, rows = orbit.clock[0], orbit.rows
    if not clock.watching or clock.lead < 0:
        return False
    return bool(rows[s.U, clock.lead] < clock.level <= rows[s.NEXT_U, clock.lead])


@hot
def _cubic(orbit: s.Orbit, i: int, h: float, x: float) -> tuple[float, float]:
    """Value and slope, at the share x of the step, of the cubic that fits both its ends."""
    rows = orbit.rows
    rise, first, last = rows[s.NEXT_U, i] - rows[s.U, i], h * rows[s.F, i], h * rows[s.NEXT_F, i]
    square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
    value = rows[s.U, i] + x * (first + x * (square + x * cube))
    return value, first + x * (2 * square + 3 * x * cube)


@inner
def _crossing(orbit: s.Orbit, h: float) -> float:
    """The share of the step at which it meets the section, by Newton's method within a bracket."""
    clock, low, high = orbit.clock[0], 0.0, 1.0
    first, last = orbit.rows[s.U, clock.lead], orbit.rows[s.NEXT_U, clock.lead]
    x = (clock.level - first) / (last - first)
    for _ in range(40):
        value, slope = _cubic(orbit, clock.lead, h, x)
        low, high = (x, high) if value < clock.level else (low, x)
        correction = (clock.level - value) / slope
        x = x + correction if low <= x + correction <= high else (low + high) / 2
        if abs(correction) < 1e-7:
            break
    return float(x)


@hot
def overshoots(orbit: s.Orbit, h: float) -> bool:
    """The cubic is accurate only near the step's ends. Elsewhere, aim a new step at the section."""
    clock, x = orbit.clock[0], _crossing(orbit, h)
    if not (x * (1 - x) * (h / clock.h) ** 2) ** 2 > 100 * clock.tolerance:
        return False
    clock.aim = x * h
    return True


@inner
def record_return(orbit: s.Orbit, h: float) -> None:
    clock, n, x = orbit.clock[0], orbit.field.n, _crossing(orbit, h)
    slot = orbit.returns[clock.returns % s.RETURNS]
    for i in range(n):
        slot[i] = _cubic(orbit, i, h, x)[0]
    slot[n], slot[n + 1], slot[n + 2] = clock.t + x * h, clock.depth, clock.height
    clock.returns += 1
    if clock.returns > 1:  # a tiny swing would allow steps so long as to skip turns
        turn = slot[n] - past(orbit, 1, n)
        clock.paced_step, clock.paced_until = turn / 7, slot[n] + 3 * turn


@hot
def past(orbit: s.Orbit, back: int, column: int) -> float:
    return float(orbit.returns[(orbit.clock[0].returns - 1 - back) % s.RETURNS, column])


@hot
def _swing(orbit: s.Orbit) -> float:
    """Of the lead species in the last turn, up to 1."""
    clock = orbit.clock[0]
    return float(min(1.0, (clock.turn_high - clock.turn_low) / orbit.rows[s.UNIT, clock.lead]))


@hot
def _runs_away(orbit: s.Orbit, i: int) -> bool:
    huge = orbit.flags[s.ROLE, i] == s.POPULATION and past(orbit, 0, i) > 1000
    return bool(huge or orbit.flags[s.TALLY, i])


@inner
def gains_each_turn(orbit: s.Orbit) -> bool:
    """After `closes`: whether a state that rides on the cycle grows without bound."""
    n, lag = orbit.field.n, 1
    while past(orbit, 0, n) - past(orbit, lag, n) < 0.999 * orbit.clock[0].period:
        lag += 1
    for i in range(n):
        gain = (past(orbit, 0, i) - past(orbit, lag, i)) / orbit.rows[s.UNIT, i]
        if _runs_away(orbit, i) and abs(gain) > 1e-7:
            orbit.clock[0].culprit = i
            return True
    return False


@inner
def _gap(orbit: s.Orbit, back: int, lag: int) -> float:
    """The distance between two returns, over the species that are not fading."""
    largest = 0.0
    for i in range(orbit.field.n):
        if not (orbit.flags[s.FADING, i] or _runs_away(orbit, i)):
            here = past(orbit, back, i)
            unit = max(orbit.rows[s.UNIT, i], 1e-2 * abs(here))
            largest = max(largest, abs(here - past(orbit, back + lag, i)) / unit)
    return largest


@inner
def is_negligible(orbit: s.Orbit, i: int) -> bool:
    rows = orbit.rows
    recent = max(rows[s.HIGH, i], rows[s.LAST_HIGH, i])
    return bool(orbit.flags[s.ROLE, i] == s.POPULATION and recent < rows[s.PEAK, i] - NEGLIGIBLE)


@inner
def _has_lasted(orbit: s.Orbit, lag: int) -> bool:
    """At a map's loose tolerance, chaos in narrow bands can pass for a long cycle for a while."""
    clock = orbit.clock[0]
    if not clock.trial_lag:
        clock.trial_lag, clock.trial_ends = lag, clock.t + 25 * clock.period
    return bool(lag < 3 or clock.closeness < 1e-5 or clock.t > clock.trial_ends)


@inner
def closes(orbit: s.Orbit) -> bool:
    """Whether the returns have converged. If so, the period and FADING are set."""
    clock, n = orbit.clock[0], orbit.field.n
    swing = _swing(orbit)
    near, shorter = clock.closeness * swing, math.inf
    deep = min(NEGLIGIBLE, -math.log(clock.closeness))
    longest = LONGEST_LAG if clock.returns % 8 == 0 else 2  # long lags are dear to test
    for lag in range(1, min(longest, (clock.returns - 1) // 3) + 1 if swing > 1e-6 else 1):
        for i in range(n):
            fall, before = (
                past(orbit, lag, i) - past(orbit, 0, i),
                past(orbit, 2 * lag, i) - past(orbit, lag, i),
            )
            steady = fall > 1e-6 and abs(fall - before) < 0.01 * fall
            orbit.flags[s.FADING, i] = (
                steady
                and orbit.flags[s.ROLE, i] == s.POPULATION
                and orbit.rows[s.TURN_HIGH, i] < orbit.rows[s.PEAK, i] - deep
            )
            if (
                fall > 0
                and orbit.flags[s.ROLE, i] == s.POPULATION
                and _runs_away(orbit, i)
                and fall > 1e-6
            ):
                return False
        latest = _gap(orbit, 0, lag)
        if lag == clock.trial_lag and latest > 3 * near:
            clock.trial_lag = 0
        if latest < 100 * near:
            earlier, earliest = _gap(orbit, lag, lag), _gap(orbit, 2 * lag, lag)
            clock.period = past(orbit, 0, n) - past(orbit, lag, n)
            before = past(orbit, lag, n) - past(orbit, 2 * lag, n)
            converging = latest < earlier < earliest < 100 * near
            arrived = converging and latest < near * (1 - latest / earlier)
            noise = (
                50 * clock.tolerance * min(1 - past(orbit, 0, n + 1) / 2, 20.0)
            )  # deep turns err more
            repeating = max(latest, earlier) < noise * swing
            if (arrived or repeating) and abs(before / clock.period - 1) < 0.01:
                # Just past a doubling the two loops barely differ; a map does not wait to be sure.
                lasting = (
                    clock.leaping and clock.returns > 1000 and shorter > 300 * max(latest, earlier)
                )
                return bool(shorter > 10 * near or lasting) and _has_lasted(orbit, lag)
        shorter = min(shorter, latest)
    return False


@inner
def is_closing_in(orbit: s.Orbit) -> bool:
    """Whether returns two turns apart are much nearer to each other than they were 200 turns ago."""
    now = then = 0.0
    for back in range(16):
        now, then = max(now, _gap(orbit, back, 2)), max(then, _gap(orbit, back + 200, 2))
    return now < 0.8 * then


@hot
def _drift(orbit: s.Orbit, back: int, lag: int, column: int) -> float:
    return past(orbit, back * lag, column) - past(orbit, (back + 1) * lag, column)


@hot
def _fall(orbit: s.Orbit, i: int) -> float:
    """How far below its peak a population lies that is still declining; otherwise 0."""
    declining = orbit.flags[s.ROLE, i] == s.POPULATION and past(orbit, 0, i) < past(orbit, 1, i)
    return float(orbit.rows[s.PEAK, i] - orbit.rows[s.TURN_HIGH, i]) if declining else 0.0


@inner
def leap(orbit: s.Orbit) -> None:
    """Where the returns drift slowly and smoothly, put NEXT_U many turns ahead along that drift.

    A leap goes at most half of the way to where the drift would stop, so it passes no attractor.
    The further a species has fallen, the less it is felt, and the further it may fall in one leap.
    """
    clock, rows, n = orbit.clock[0], orbit.rows, orbit.field.n
    # The drift of a small swing is lost in the errors of single turns, so it is taken over many.
    small = _swing(orbit) < 0.05
    lag = (clock.returns - 1) // 3 if small else 1
    period, strides, fastest = _drift(orbit, 0, lag, n), 1e5, 0.0
    if abs(_drift(orbit, 1, lag, n) / period - 1) > 1e-2:
        return
    for i in range(n):
        if orbit.flags[s.ROLE, i] < s.ABSENT and _fall(orbit, i) < NEGLIGIBLE:
            fastest = max(fastest, abs(_drift(orbit, 0, lag, i)) / rows[s.UNIT, i])
            if orbit.flags[s.ROLE, i] == s.POPULATION and rows[s.LOW, i] < -100:
                return  # it may be closing in on a heteroclinic loop
    for i in range(n):
        if i != clock.lead:
            unit, drift, before = (
                rows[s.UNIT, i],
                _drift(orbit, 0, lag, i),
                _drift(orbit, 1, lag, i),
            )
            bend = max(abs(drift - before), abs(before - _drift(orbit, 2, lag, i)))
            bend += clock.tolerance * unit * _swing(orbit)
            strides = min(strides, 0.5 * max(abs(drift), 1e-3 * fastest * unit) / bend)
            strides = min(strides, max(unit, _fall(orbit, i) / 2) / abs(drift))
    if strides >= 4:
        for i in range(n):
            rows[s.NEXT_U, i] = past(orbit, 0, i) + strides * _drift(orbit, 0, lag, i)
        rows[s.NEXT_U, clock.lead] = clock.level
        rates(orbit, s.NEXT_U, s.NEXT_F)
        # Chaos allows a leap now and then by chance, which must not put off its test for ever.
        clock.idle_turns += 0 if small else clock.returns - 4
        clock.t, clock.returns, clock.reviewed_returns = clock.t + strides * period, 0, -1
        clock.paced_until += strides * period
        # A swing that shrinks would soon miss a section that is not at its middle.
        half = (clock.turn_high - clock.turn_low) / 2
        clock.level = clock.turn_high - min(half, rows[s.UNIT, clock.lead])


@inner
def slows_for_ever(orbit: s.Orbit) -> bool:
    """Each turn adds no less time than the one before, and sinks deeper."""
    n = orbit.field.n
    if orbit.clock[0].returns < 7 or past(orbit, 0, n + 1) > -200 or _swing(orbit) < 0.1:
        return False
    if past(orbit, 0, n + 2) - past(orbit, 2, n + 2) > 1e-3:
        return False  # the peaks still rise, so it may be spiralling outwards
    later_gain = math.inf
    for back in range(5):
        gain = past(orbit, back, n) - 2 * past(orbit, back + 1, n) + past(orbit, back + 2, n)
        turn = past(orbit, back, n) - past(orbit, back + 1, n)
        if not (
            1e-3 * turn < gain < 1.0005 * later_gain
            and past(orbit, back, n + 1) < past(orbit, back + 1, n + 1)
        ):
            return False
        later_gain = gain
    for i in range(n):  # a species on the loop comes back each turn
        gone = (
            orbit.flags[s.ROLE, i] == s.POPULATION
            and orbit.rows[s.LAST_HIGH, i] < orbit.rows[s.PEAK, i] - 200
        )
        orbit.flags[s.FADING, i] = gone and orbit.rows[s.HIGH, i] < orbit.rows[s.LAST_HIGH, i]
    return True
