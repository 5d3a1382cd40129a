"""The choice between the explicit method and the stiff one."""

import math

from isocline.kernels.jit import inner
from isocline.orbits.stepping import field as fields
from isocline.orbits.stepping.memory import POPULATION, Stepper

# The step, in units of the fastest decay time: where the explicit method is held back by
# stability, where it no longer is, and where the stiff method's dearer steps pay.
_STIFF_FROM, _STIFF_UNTIL, _STIFF_PAYS = 2.5, 1.5, 8.0
_STIFF_TRIAL, _LONGEST_GAP = 12, 1000  # in steps
_GROWING = 1.2  # steps that have grown by this since the last trial may yet pay
_STILL = 1e-8  # so may those that move the states by less, for near rest they grow without end
_DYING = -2e-3  # a fall in one step that is no part of that motion


@inner
def choose_method(stepper: Stepper) -> None:
    """A stiff method that does not pay is tried again only after twice as long."""
    method, h = stepper.method, stepper.natural_step
    reach = h * _spectral_radius(stepper)
    is_promising = h > _GROWING * method.trial_step or _is_still(stepper)
    method.trial_step = h
    if method.is_stiff and not reach > (_STIFF_UNTIL if is_promising else _STIFF_PAYS):
        method.is_stiff, method.trial_gap = False, min(2 * method.trial_gap, _LONGEST_GAP)
    elif not method.is_stiff and _STIFF_FROM < reach < math.inf:
        method.is_stiff = method.was_stiff = True
    method.next_trial = stepper.steps + (_STIFF_TRIAL if method.is_stiff else method.trial_gap)


@inner
def _is_still(stepper: Stepper) -> bool:
    field = stepper.field
    for i in range(field.n):
        change = stepper.next_u[i] - stepper.last_u[i]
        is_dying = field.roles[i] == POPULATION and change < _DYING
        if abs(change) > _STILL * field.unit[i] and not is_dying:
            return False
    return True


@inner
def _spectral_radius(stepper: Stepper) -> float:
    """Of the Jacobian, roughly, by power iteration from a vector with no symmetry."""
    field, vector, image = stepper.field, stepper.method.stages[0], stepper.method.stages[1]
    fields.jacobian(field, stepper.u)
    for i in range(field.n):
        vector[i] = 1 + 0.37 * (-i if i & 1 else i)
    size = last = 0.0
    for _ in range(6):
        last, size = size, 1e-300
        for i in range(field.n):
            image[i] = 0.0
            for j in range(field.n):
                image[i] += field.jacobian[i, j] * vector[j]
            size = max(size, abs(image[i]))
        for i in range(field.n):
            vector[i] = image[i] / size
    return math.sqrt(size) * math.sqrt(last)
