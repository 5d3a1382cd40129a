"""Motion along switches that both sides push towards (Filippov, 1988).

The rates are the mixture of the two sides' that keeps the guard at zero. A slight pull towards
zero is added, so that errors do not carry the orbit off, and rest on the switch is a regular root.
"""

import math

from isocline.kernels import linear
from isocline.kernels.jit import call, hot, inner
from isocline.kernels.records import Vector
from isocline.orbits.stepping.memory import ABSENT, Field, Switches

_ADDITIVE = 1e-9  # relative: rounding, with room to spare


@hot
def branch_rates(field: Field, u: Vector, f: Vector) -> None:
    """With each switch on the side that is held."""
    call(field.rates_kernel, u, field.parameters, f)
    for i in range(field.n):
        if field.roles[i] >= ABSENT:
            f[i] = 0.0


@inner
def take_side(switches: Switches, k: int, side: float) -> None:
    for j in range(switches.count):
        if switches.leaders[j] == k:
            switches.sides[j] = side * switches.alignment[j]


@inner
def along_gradient(field: Field, k: int, change: Vector) -> float:
    """What this change of the states does to a guard, at the point of the switches' table."""
    total = 0.0
    for i in range(field.n):
        if field.roles[i] < ABSENT:
            total += field.switches.table[k, i] * change[i]
    return total


@inner
def rates(field: Field, u: Vector, f: Vector) -> None:
    switches, sliding, n = field.switches, field.sliding, field.n
    for a in range(sliding.count):
        take_side(switches, sliding.switches[a], -1.0)
    branch_rates(field, u, f)
    call(switches.kernel, u, field.parameters, switches.table[0])
    for a in range(sliding.count):
        take_side(switches, sliding.switches[a], 1.0)
        branch_rates(field, u, sliding.jumps[a])
        take_side(switches, sliding.switches[a], -1.0)
        for i in range(n):
            sliding.jumps[a, i] -= f[i]
    for a in range(sliding.count):
        k, scale = sliding.switches[a], 1e-300
        for b in range(sliding.count):
            sliding.system[a, b] = along_gradient(field, k, sliding.jumps[b])
        for i in range(n):
            if field.roles[i] < ABSENT:
                scale += abs(switches.table[k, i]) * field.unit[i]
        sliding.own_effect[a] = sliding.system[a, a]
        pull = abs(sliding.own_effect[a]) * switches.table[k, n + 1] / scale
        sliding.wanted[a] = -switches.table[k, n] - pull
        sliding.solution[a] = sliding.wanted[a] - along_gradient(field, k, f)
    is_regular = linear.factor(sliding.system, sliding.pivots, sliding.count) != 0
    if is_regular:
        linear.solve(sliding.system, sliding.pivots, sliding.solution, sliding.count)
    for a in range(sliding.count):
        share = sliding.solution[a] if is_regular else math.nan
        sliding.mixture[sliding.switches[a]] = share
        for i in range(n):
            f[i] += share * sliding.jumps[a, i]
    for a in range(sliding.count):  # or rounding would keep a stuck body creeping
        k = sliding.switches[a]
        miss = (sliding.wanted[a] - along_gradient(field, k, f)) / sliding.own_effect[a]
        for i in range(n):
            f[i] += miss * sliding.jumps[a, i]


@hot
def margin(field: Field, k: int) -> float:
    """After `rates`: positive while both sides push towards the switch. It stands in for the guard."""
    share = float(field.sliding.mixture[k])
    return share * (1 - share)


@inner
def set_sliding(field: Field, k: int, is_on: bool) -> None:
    sliding = field.sliding
    sliding.is_on[k], sliding.count = is_on, 0
    for j in range(field.switches.count):
        if sliding.is_on[j]:
            sliding.switches[sliding.count] = j
            sliding.count += 1


@inner
def is_unique(field: Field, u: Vector) -> bool:
    """After `rates`. Where switches meet, the motion is defined only if their jumps simply add."""
    switches, sliding = field.switches, field.sliding
    below, above = field.shifted_u, field.shifted_f
    branch_rates(field, u, below)
    for a in range(sliding.count):
        take_side(switches, sliding.switches[a], 1.0)
    branch_rates(field, u, above)
    for i in range(field.n):
        excess, size = above[i] - below[i], abs(above[i]) + abs(below[i])
        for a in range(sliding.count):
            excess -= sliding.jumps[a, i]
            size += abs(sliding.jumps[a, i])
        if not abs(excess) <= _ADDITIVE * size:
            return False
    return True
