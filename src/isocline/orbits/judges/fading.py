"""Will the species that are falling, beside an oscillation, fall all the way?"""

from isocline.kernels import linear
from isocline.kernels.jit import inner
from isocline.kernels.records import Flags, Record, Vector
from isocline.orbits.judges.decline import GONE
from isocline.orbits.judges.orbit import Orbit
from isocline.orbits.judges.section import drift
from isocline.orbits.stepping import trials
from isocline.orbits.stepping.memory import POPULATION

_RUNG, _RUNGS = 3.0, 13  # falls in the logarithm, down to rounding; on the last they are gone
_RELIEF = 0.5  # of its mean decline: so much more growth, when rarer, might save a species
_VANISHING = 0.3  # a rate that shrinks by this on each rung goes with the species itself


class Fading(Record):
    is_fading: Flags
    u: Vector
    f: Vector


@inner
def is_for_good(fading: Fading, orbit: Orbit, lag: int) -> bool:
    """Whether they would decline as fast if rarer, with no immigration to save them.

    Their mean decline is taken over the last `lag` returns.
    """
    stepper, section, n = orbit.stepper, orbit.section, orbit.stepper.field.n
    linear.copy(stepper.u, fading.u, n + 1)
    vanishing = _VANISHING
    for rung in range(1, _RUNGS + 1):
        has_any = False
        for i in range(n):
            if fading.is_fading[i] and stepper.field.roles[i] == POPULATION:
                fading.u[i] -= _RUNG if rung < _RUNGS else GONE
                has_any = True
        if not has_any:
            break
        trials.rates(stepper, fading.u, fading.f, True)
        vanishing *= _VANISHING
        for i in range(n):
            if fading.is_fading[i] and stepper.field.roles[i] == POPULATION:
                decline = -drift(section, 0, lag, i) / drift(section, 0, lag, n)
                now, rarer = stepper.f[i], fading.f[i]
                if not (rarer - now < _RELIEF * decline or abs(rarer) <= vanishing * abs(now)):
                    return False
    return True
