"""Chatter: an orbit that closes in on a jump in the rates, crossing it ever faster.

Each turn of size A shrinks by about A^2, and each crossing errs by about the tolerance. So the
computed orbit ends on a tiny cycle, whose size goes as the root of the tolerance. It is not real.
"""

import math

from isocline.kernels.jit import inner
from isocline.orbits import state as s
from isocline.orbits.section import swing_of

_LARGEST_SWING = 300.0  # in roots of the tolerance; false cycles have some 20


@inner
def watch(orbit: s.Orbit) -> None:
    """Note the time if this step crosses a switch, and that turns a state round."""
    rows, field = orbit.rows, orbit.field
    for k in range(field.first_switch, field.guarded):
        if (rows[s.F, k] < 0) != (rows[s.NEXT_F, k] < 0):
            for i in range(field.n):
                if rows[s.F, i] * rows[s.NEXT_F, i] < 0:
                    orbit.clock[0].reversed_at = orbit.clock[0].t


@inner
def is_the_cycle(orbit: s.Orbit) -> bool:
    """Once the returns have converged: whether chatter may be all that they show."""
    clock = orbit.clock[0]
    is_tiny = swing_of(orbit) < _LARGEST_SWING * math.sqrt(clock.tolerance)
    return bool(is_tiny and clock.t - clock.reversed_at < 2 * clock.period)
