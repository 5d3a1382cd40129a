"""Recurrent orbits, judged by their returns to a Poincaré section.

The orbit is a cycle when the returns converge, and the distance still to go is tiny beside the size
of the swing; in a slow spiral that distance is the whole swing. It is heteroclinic when turns grow
ever longer and deeper.
"""

import math

from isocline.kernels.jit import hot, inner
from isocline.orbits import state as s
from isocline.orbits.section import drift_of, past, swing_of
from isocline.orbits.steps import copy_row, rates

LONGEST_LAG = 64
NEGLIGIBLE = 14.0  # a fall from a species' peak, in its logarithm: about a millionfold


@hot
def _runs_away(orbit: s.Orbit, i: int) -> bool:
    huge = orbit.flags[s.ROLE, i] == s.POPULATION and past(orbit, 0, i) > 1000
    return bool(huge or orbit.flags[s.TALLY, i])


@inner
def gains_each_turn(orbit: s.Orbit) -> bool:
    """After `closes`: whether a state that rides on the cycle grows without bound."""
    n, lag = orbit.field.n, 1
    while drift_of(orbit, 0, lag, n) < 0.999 * orbit.clock[0].period:
        lag += 1
    for i in range(n):
        gain = drift_of(orbit, 0, lag, i) / orbit.rows[s.UNIT, i]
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
def fades_for_good(orbit: s.Orbit, lag: int) -> bool:
    """Whether the FADING species would decline as fast if rarer, with no immigration to save them."""
    rows, n = orbit.rows, orbit.field.n
    copy_row(orbit, s.NEXT_U, s.TRIAL_U)
    for rung in range(1, 14):
        fading = 0
        for i in range(n):
            if orbit.flags[s.FADING, i] and orbit.flags[s.ROLE, i] == s.POPULATION:
                rows[s.TRIAL_U, i], fading = rows[s.TRIAL_U, i] - (3 if rung < 13 else 1e5), 1
        if not fading:
            break
        rates(orbit, s.TRIAL_U, s.TRIAL_F)
        for i in range(n):
            if orbit.flags[s.FADING, i] and orbit.flags[s.ROLE, i] == s.POPULATION:
                decline = -drift_of(orbit, 0, lag, i) / drift_of(orbit, 0, lag, n)
                now, rarer = rows[s.NEXT_F, i], rows[s.TRIAL_F, i]
                if not (
                    rarer - now < 0.5 * decline or abs(rarer) < 0.3 * abs(now) * 0.3**rung + 1e-300
                ):
                    return False
    return True


@inner
def _creeps(orbit: s.Orbit, lag: int, near: float) -> bool:
    """Whether one species drifts steadily, which the others' convergence would hide."""
    for i in range(orbit.field.n):
        if not (orbit.flags[s.FADING, i] or _runs_away(orbit, i)):
            drift, unit = drift_of(orbit, 0, lag, i), orbit.rows[s.UNIT, i]
            change = abs(drift - drift_of(orbit, 1, lag, i))
            if drift * drift > 10 * near * unit * change and abs(drift) > 1e-4 * near * unit:
                return True
    return False


@inner
def _loops_stay_apart(orbit: s.Orbit, lag: int, shorter_lag: int, unrest: float) -> bool:
    """Just before a doubling, too, every second return repeats, while the two loops slowly merge."""
    apart, back = _gap(orbit, 0, shorter_lag), 180 // lag * lag
    if apart > 1e4 * unrest:
        return True
    return bool(
        orbit.clock[0].returns > s.RETURNS and apart > 0.99 * _gap(orbit, back, shorter_lag)
    )


@inner
def closes(orbit: s.Orbit) -> bool:
    """Whether the returns have converged. If so, the period and FADING are set."""
    clock, n = orbit.clock[0], orbit.field.n
    swing = swing_of(orbit)
    near, shorter, shorter_lag = clock.closeness * swing, math.inf, 0
    deep = min(NEGLIGIBLE, -math.log(clock.closeness))
    longest = LONGEST_LAG if clock.returns % 8 == 0 else 2  # long lags are dear to test
    for lag in range(1, min(longest, (clock.returns - 1) // 3) + 1 if swing > 1e-6 else 1):
        for i in range(n):
            fall, before = -drift_of(orbit, 0, lag, i), -drift_of(orbit, 1, lag, i)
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
            clock.period, before = drift_of(orbit, 0, lag, n), drift_of(orbit, 1, lag, n)
            converging = latest < earlier < earliest < 100 * near
            arrived = converging and latest < near * (1 - latest / earlier)
            arrived = arrived and not _creeps(orbit, lag, near)
            noise = (
                50 * clock.tolerance * min(1 - past(orbit, 0, n + 1) / 2, 20.0)
            )  # deep turns err more
            repeating = max(latest, earlier) < noise * swing
            timed = abs(before / clock.period - 1) < 0.01 and clock.period > 1e-11 * clock.t
            if (arrived or repeating) and timed:
                # Just past a doubling the two loops barely differ; a map does not wait to be sure.
                lasting = (
                    clock.leaping and clock.returns > 1000 and shorter > 300 * max(latest, earlier)
                )
                distinct = lag == 1 or (
                    (shorter > 10 * near or lasting)
                    and _loops_stay_apart(orbit, lag, shorter_lag, max(latest, earlier))
                )
                return bool(distinct) and _has_lasted(orbit, lag) and fades_for_good(orbit, lag)
        if latest < shorter:
            shorter, shorter_lag = latest, lag
    return False


@inner
def is_closing_in(orbit: s.Orbit) -> bool:
    """Whether returns two turns apart are much nearer to each other than they were 200 turns ago."""
    now = then = 0.0
    for back in range(16):
        now, then = max(now, _gap(orbit, back, 2)), max(then, _gap(orbit, back + 200, 2))
    return now < 0.8 * then


@inner
def slows_for_ever(orbit: s.Orbit) -> bool:
    """Each turn adds no less time than the one before, and sinks deeper."""
    n = orbit.field.n
    # Where turns lengthen a hundredfold, the clock would stall before five of them were seen.
    turns = 5 if past(orbit, 0, n + 1) > -1e6 else 2
    if orbit.clock[0].returns < turns + 2 or past(orbit, 0, n + 1) > -200 or swing_of(orbit) < 0.1:
        return False
    if drift_of(orbit, 0, 2, n + 2) > 1e-3:
        return False  # the peaks still rise, so it may be spiralling outwards
    later_gain = math.inf
    for back in range(turns):
        gain = past(orbit, back, n) - 2 * past(orbit, back + 1, n) + past(orbit, back + 2, n)
        turn = drift_of(orbit, back, 1, n)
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
        fall, before = -drift_of(orbit, 0, 1, i), -drift_of(orbit, 1, 1, i)
        sinks = orbit.flags[s.ROLE, i] == s.POPULATION and fall > 0.9 * before > 1e-3
        orbit.flags[s.FADING, i] = (
            gone and orbit.rows[s.HIGH, i] < orbit.rows[s.LAST_HIGH, i]
        ) or (sinks and orbit.rows[s.TURN_HIGH, i] <= past(orbit, 1, i) + 1e-3)
    return True
