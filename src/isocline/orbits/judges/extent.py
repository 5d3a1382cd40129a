"""How far each state ranges: since the start, and in windows of steps that double in length."""

import math

from isocline.kernels.jit import hot, inner
from isocline.kernels.records import Record, Vector
from isocline.orbits.stepping.memory import POPULATION, Stepper

NEGLIGIBLE = 14.0  # a fall from a species' peak, in its logarithm: about a millionfold


class Extent(Record):
    peak: Vector
    low: Vector
    high: Vector
    last_high: Vector  # in the window before
    opened: Vector  # where the window began
    travel: Vector  # up and down together


@inner
def begin(extent: Extent, stepper: Stepper) -> None:
    for i in range(stepper.field.n):
        extent.peak[i] = extent.high[i] = stepper.u[i]
    open_window(extent, stepper)


@inner
def open_window(extent: Extent, stepper: Stepper) -> None:
    for i in range(stepper.field.n):
        extent.last_high[i], extent.travel[i] = extent.high[i], 0.0
        extent.low[i] = extent.high[i] = extent.opened[i] = stepper.u[i]


@hot
def follow_step(extent: Extent, stepper: Stepper) -> None:
    for i in range(stepper.field.n):
        u = stepper.next_u[i]
        extent.travel[i] += math.fabs(u - stepper.last_u[i])
        extent.low[i], extent.high[i] = min(extent.low[i], u), max(extent.high[i], u)
        extent.peak[i] = max(extent.peak[i], u)


@inner
def is_negligible(extent: Extent, stepper: Stepper, i: int) -> bool:
    recent = max(extent.high[i], extent.last_high[i])
    return bool(stepper.field.roles[i] == POPULATION and recent < extent.peak[i] - NEGLIGIBLE)
