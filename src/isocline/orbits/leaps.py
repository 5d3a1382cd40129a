"""A map's short cut through slow spirals."""

import math

from isocline.kernels.jit import hot, inner
from isocline.orbits import state as s
from isocline.orbits.returns import NEGLIGIBLE
from isocline.orbits.section import drift_of, past, place_level, swing_of
from isocline.orbits.steps import rates


@hot
def _fall(orbit: s.Orbit, i: int) -> float:
    """How far below its peak a population lies that is still declining; otherwise 0."""
    declining = orbit.flags[s.ROLE, i] == s.POPULATION and past(orbit, 0, i) < past(orbit, 1, i)
    return float(orbit.rows[s.PEAK, i] - orbit.rows[s.TURN_HIGH, i]) if declining else 0.0


@hot
def _safe_strides(orbit: s.Orbit, i: int, lag: int, fastest: float) -> float:
    """Half of the way to where one species' drift would stop, by its slope and by its curvature."""
    unit, drift = orbit.rows[s.UNIT, i], drift_of(orbit, 0, lag, i)
    change = drift - drift_of(orbit, 1, lag, i)
    earlier = drift_of(orbit, 1, lag, i) - drift_of(orbit, 2, lag, i)
    swing = unit * swing_of(orbit)
    bend = max(abs(change), abs(earlier)) + orbit.clock[0].tolerance * swing
    size = max(abs(drift), 1e-3 * fastest * unit)
    strides = 0.5 * min(size / bend, math.sqrt(size / abs(change - earlier)))
    if abs(drift) + bend < 1e-2 * fastest * unit:  # all but still, it need only stay close
        strides = max(strides, 1e-3 * swing / (abs(drift) + bend))
    return float(min(strides, max(0.25 * unit, _fall(orbit, i) / 2 - 1) / abs(drift)))


@inner
def leap(orbit: s.Orbit) -> None:
    """Where the returns drift slowly and smoothly, put NEXT_U many turns ahead along that drift.

    The further a species has fallen, the less it is felt, and the further it may fall in one leap.
    """
    clock, rows, n = orbit.clock[0], orbit.rows, orbit.field.n
    # The drift of a small swing is lost in the errors of single turns, so it is taken over many.
    small = swing_of(orbit) < 0.05
    lag = (clock.returns - 1) // 3 if small else 1
    period, strides, fastest = drift_of(orbit, 0, lag, n), 1e5, 0.0
    if abs(drift_of(orbit, 1, lag, n) / period - 1) > 1e-2:
        return
    for i in range(n):
        if orbit.flags[s.ROLE, i] < s.ABSENT and _fall(orbit, i) < NEGLIGIBLE:
            fastest = max(fastest, abs(drift_of(orbit, 0, lag, i)) / rows[s.UNIT, i])
            if orbit.flags[s.ROLE, i] == s.POPULATION and rows[s.LOW, i] < -100:
                return  # it may be closing in on a heteroclinic loop
    for i in range(n):
        if i != clock.lead:
            strides = min(strides, _safe_strides(orbit, i, lag, fastest))
    if strides >= 4:
        for i in range(n):
            rows[s.NEXT_U, i] = past(orbit, 0, i) + strides * drift_of(orbit, 0, lag, i)
        rows[s.NEXT_U, clock.lead] = clock.level
        rates(orbit, s.NEXT_U, s.NEXT_F)
        # Chaos allows a leap now and then by chance, which must not put off its test for ever.
        clock.idle_turns += 0 if small else clock.returns - 4
        clock.t, clock.returns, clock.reviewed_returns = clock.t + strides * period, 0, -1
        clock.paced_until += strides * period
        # A swing that shrinks would soon miss a section that is not at its middle.
        place_level(orbit, clock.turn_low, clock.turn_high)
