"""A map's short cut through slow spirals."""

import math

from isocline.kernels.jit import hot, inner
from isocline.orbits.judges import section as sections
from isocline.orbits.judges.extent import NEGLIGIBLE
from isocline.orbits.judges.orbit import Orbit
from isocline.orbits.judges.section import drift, past
from isocline.orbits.stepping import switching
from isocline.orbits.stepping.memory import ABSENT, POPULATION

_FEWEST_RETURNS, _MOST_RETURNS = 4, 200  # enough to see a drift bend; and no smooth drift after all
# Chaos allows a leap now and then by chance, which must not put off its test for ever.
_MOST_IDLE_TURNS = 400
_SMALL_SWING = 0.05  # its drift is lost in the errors of single turns, so it is taken over many
_STEADY = 1e-2  # the change from one period to the next
_SHORTEST, _LONGEST = 4.0, 1e5  # leaps, in strides
_NEAR_A_LOOP = -100.0  # a logarithm
_FARTHEST = 0.25  # units, for a species that is felt
_STILL, _CLOSE = 1e-2, 1e-3  # a drift, beside the fastest; and a distance, beside the swing


@hot
def is_due(orbit: Orbit, idle_turns: int) -> bool:
    """After a step that stands."""
    stepper, section = orbit.stepper, orbit.section
    return (
        orbit.is_open
        and _FEWEST_RETURNS <= section.count < _MOST_RETURNS
        and past(section, 0, stepper.field.n) >= stepper.last_u[stepper.field.n]
        and idle_turns < _MOST_IDLE_TURNS
        and stepper.until == math.inf
    )


@inner
def _fall(orbit: Orbit, i: int) -> float:
    """How far below its peak a population lies that is still declining; otherwise 0."""
    is_declining = orbit.stepper.field.roles[i] == POPULATION and drift(orbit.section, 0, 1, i) < 0
    return float(orbit.extent.peak[i] - orbit.section.turn_high[i]) if is_declining else 0.0


@inner
def _safe_strides(orbit: Orbit, i: int, lag: int, fastest: float) -> float:
    """Half of the way to where one species' drift would stop, by its slope and by its curvature."""
    section, unit = orbit.section, orbit.stepper.field.unit[i]
    step, before = drift(section, 0, lag, i), drift(section, 1, lag, i)
    change, earlier = step - before, before - drift(section, 2, lag, i)
    swing = unit * section.swing
    bend = max(abs(change), abs(earlier)) + orbit.stepper.tolerance * swing
    size = max(abs(step), _CLOSE * fastest * unit)
    strides = 0.5 * min(size / bend, math.sqrt(size / abs(change - earlier)))
    if abs(step) + bend < _STILL * fastest * unit:  # it need only stay close
        strides = max(strides, _CLOSE * swing / (abs(step) + bend))
    return float(min(strides, max(_FARTHEST * unit, _fall(orbit, i) / 2 - 1) / abs(step)))


@inner
def leap(orbit: Orbit) -> int:
    """Where the returns drift slowly and smoothly, put the orbit many turns ahead along that drift.

    The further a species has fallen, the less it is felt, and the further it may fall in one leap.
    Returns the turns that were spent in waiting for this one.
    """
    stepper, section, field = orbit.stepper, orbit.section, orbit.stepper.field
    is_small = section.swing < _SMALL_SWING
    lag = (section.count - 1) // 3 if is_small else 1
    period, strides, fastest = drift(section, 0, lag, field.n), _LONGEST, 0.0
    if abs(drift(section, 1, lag, field.n) / period - 1) > _STEADY:
        return 0
    for i in range(field.n):
        if field.roles[i] < ABSENT and _fall(orbit, i) < NEGLIGIBLE:
            fastest = max(fastest, abs(drift(section, 0, lag, i)) / field.unit[i])
            if field.roles[i] == POPULATION and orbit.extent.low[i] < _NEAR_A_LOOP:
                return 0
    for i in range(field.n):
        if i != stepper.marked:
            strides = min(strides, _safe_strides(orbit, i, lag, fastest))
    if not strides >= _SHORTEST:
        return 0
    for i in range(field.n + 1):
        stepper.u[i] = past(section, 0, i) + strides * drift(section, 0, lag, i)
    stepper.u[stepper.marked], stepper.t = stepper.mark, stepper.u[field.n]
    stepper.capped_until += strides * period
    stepper.companions.count = 0
    switching.choose_sides(stepper)
    idle_turns = 0 if is_small else section.count - _FEWEST_RETURNS
    # A swing that shrinks would soon miss a section that is not at its middle.
    sections.restart(section, stepper, section.lead_low, section.turn_high[stepper.marked])
    return idle_turns
