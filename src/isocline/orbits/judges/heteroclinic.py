"""A heteroclinic loop: each turn adds no less time than the one before, and sinks deeper."""

import math

from isocline.kernels.jit import hot, inner
from isocline.kernels.records import Flags, Record
from isocline.orbits.judges.orbit import NOT_YET, Finished, Orbit, find_recurrence
from isocline.orbits.judges.section import drift, past, slot_of
from isocline.orbits.results import Outcome
from isocline.orbits.stepping.memory import POPULATION

KINDS = ("heteroclinic",)


_DEEP = -200.0  # a logarithm: cycles seldom sink so far
_TURNS = 5
# Where turns lengthen a hundredfold, the clock would stall before five of them were seen.
_ABYSS, _TURNS_IN_ABYSS = -1e6, 2
_LEAST_SWING = 0.1
_LEAST_CHANGE = 1e-3  # in a logarithm, or relative in a turn's length, that is more than error
_TIMING_ERROR = 1.0005  # where each turn adds the same time
_STEADY_FALL = 0.9


class Memory(Record):
    is_fading: Flags


@inner
def begin(orbit: Orbit, memory: Memory) -> None:
    pass


@hot
def watch(orbit: Orbit, memory: Memory) -> bool:
    section = orbit.section
    return bool(section.depths[slot_of(section, 0)] <= _DEEP and section.swing >= _LEAST_SWING)


@inner
def verdict(orbit: Orbit, memory: Memory) -> int:
    section, extent, field = orbit.section, orbit.extent, orbit.stepper.field
    turns = _TURNS if section.depths[slot_of(section, 0)] > _ABYSS else _TURNS_IN_ABYSS
    rise = section.heights[slot_of(section, 0)] - section.heights[slot_of(section, 2)]
    if section.count < turns + 2 or rise > _LEAST_CHANGE:  # rising peaks may spiral outwards
        return NOT_YET
    later_gain = math.inf
    for back in range(turns):
        turn = drift(section, back, 1, field.n)
        gain = turn - drift(section, back + 1, 1, field.n)
        sinks = section.depths[slot_of(section, back)] < section.depths[slot_of(section, back + 1)]
        if not (sinks and _LEAST_CHANGE * turn < gain < _TIMING_ERROR * later_gain):
            return NOT_YET
        later_gain = gain
    for i in range(field.n):  # a species on the loop comes back each turn
        is_gone = extent.high[i] < extent.last_high[i] < extent.peak[i] + _DEEP
        falls = -drift(section, 0, 1, i) > -_STEADY_FALL * drift(section, 1, 1, i) > _LEAST_CHANGE
        never_rises = section.turn_high[i] <= past(section, 1, i) + _LEAST_CHANGE
        memory.is_fading[i] = field.roles[i] == POPULATION and (is_gone or (falls and never_rises))
    find_recurrence(orbit, memory.is_fading)
    return 0


def describe(run: Finished, memory: Memory, kind: str) -> Outcome:
    return Outcome(kind, run.survivors)
