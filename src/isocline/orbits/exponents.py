"""Lyapunov exponents, which tell chaos and tori from slow transients (Benettin et al., 1980).

Neighbouring orbits take the same steps as the main one, so their separation is the derivative of
the very map that was integrated, for the stiff method too.
"""

import math

from isocline.kernels.jit import hot, inner
from isocline.orbits import state as s
from isocline.orbits.returns import LONGEST_LAG, fades_for_good, is_negligible
from isocline.orbits.section import past
from isocline.orbits.steps import rates, step

_NUDGE = 1e-7
FIRST_WAIT, FIRST_LENGTH = 300, 400  # in returns to the section
_CHAOTIC_STRETCH = 20.0  # shear alone stretches by the logarithm of the time, far less than this


@inner
def _measured(orbit: s.Orbit, i: int) -> bool:
    return bool(orbit.flags[s.ROLE, i] < s.ABSENT and not is_negligible(orbit, i))


@inner
def begin_measuring(orbit: s.Orbit) -> None:
    clock, rows, n = orbit.clock[0], orbit.rows, orbit.field.n
    clock.tangents, clock.measured_since = 0, past(orbit, 0, n)
    clock.measure_until = clock.returns + clock.measure_length
    for i in range(n):
        rows[s.STRETCH, i], rows[s.MEASURED, i] = 0.0, past(orbit, 0, i)
        for half in range(2):
            rows[s.SPAN + 2 * half, i], rows[s.SPAN + 2 * half + 1, i] = math.inf, -math.inf
        orbit.flags[s.FOLLOWED, i] = _measured(orbit, i)
        clock.tangents += orbit.flags[s.FOLLOWED, i]
    # The columns of a reflection: orthonormal, and in no subspace that the flow might preserve.
    k, norm = 0, 0.0
    for i in range(n):
        norm += (i + 2.0) ** 2 * orbit.flags[s.FOLLOWED, i]
    for i in range(n):
        for j in range(n if orbit.flags[s.FOLLOWED, i] else 0):
            entry = (i == j) - 2 * (i + 2.0) * (j + 2.0) / norm
            orbit.matrices[s.TANGENTS, k, j] = entry * orbit.flags[s.FOLLOWED, j]
        k += orbit.flags[s.FOLLOWED, i]


@hot
def place_neighbour(orbit: s.Orbit, k: int) -> None:
    """Into SHIFTED_U and SHIFTED_F: the orbit that lies beside U along tangent k."""
    rows = orbit.rows
    for i in range(orbit.field.n):
        nudge = _NUDGE * rows[s.UNIT, i] * orbit.matrices[s.TANGENTS, k, i]
        rows[s.SHIFTED_U, i] = rows[s.U, i] + nudge
    rates(orbit, s.SHIFTED_U, s.SHIFTED_F)


@inner
def carry_tangents(orbit: s.Orbit, h: float) -> None:
    """Along the step from U to NEXT_U, with Gram-Schmidt at its end."""
    rows, tangents, n = orbit.rows, orbit.matrices[s.TANGENTS], orbit.field.n
    for k in range(min(orbit.clock[0].tangents, orbit.clock[0].most_tangents)):
        end = s.SHADOW + k if orbit.clock[0].shadowed else s.TRIAL_U
        if end == s.TRIAL_U:
            place_neighbour(orbit, k)
            step(orbit, s.SHIFTED_U, end, h)
        for i in range(n):
            apart = (rows[end, i] - rows[s.NEXT_U, i]) / (_NUDGE * rows[s.UNIT, i])
            tangents[k, i] = apart if orbit.flags[s.FOLLOWED, i] else 0.0
        for earlier in range(k + 1):
            overlap = 0.0
            for i in range(n):
                overlap += tangents[k, i] * tangents[earlier, i]
            if earlier < k:
                for i in range(n):
                    tangents[k, i] -= overlap * tangents[earlier, i]
            else:
                length = math.sqrt(overlap) + 1e-300
                rows[s.STRETCH, k] += math.log(length)
                for i in range(n):
                    tangents[k, i] /= length


@inner
def _clusters(orbit: s.Orbit, i: int) -> bool:
    """Whether the returns visit a few spots in turn, and do not fill a curve as a torus's do.

    Near a period doubling a cycle, too, has a second exponent close to zero.
    """
    low, width = orbit.rows[s.SPAN + 2, i], orbit.rows[s.SPAN + 3, i] - orbit.rows[s.SPAN + 2, i]
    visited = count = 0
    for back in range(s.RETURNS):
        spot = 1 << int(min(max(32 * (past(orbit, back, i) - low) / width, 0.0), 31.0))
        visited, count = visited | spot, count + (visited & spot == 0)
    for lag in range(1, LONGEST_LAG + 1 if count < 24 else 1):
        farthest = 0.0
        for back in range(lag, s.RETURNS, lag):
            farthest = max(farthest, abs(past(orbit, back, i) - past(orbit, 0, i)))
        if farthest < 0.05 * width:
            return True
    return False


@inner
def judge_measurement(orbit: s.Orbit) -> int:
    """Call at each return while measuring. Gives CHAOS, TORUS or UNDECIDED."""
    clock, rows, n = orbit.clock[0], orbit.rows, orbit.field.n
    span = s.SPAN + (2 if 2 * (clock.measure_until - clock.returns) < clock.measure_length else 0)
    for i in range(n):
        rows[span, i] = min(rows[span, i], past(orbit, 0, i))
        rows[span + 1, i] = max(rows[span + 1, i], past(orbit, 0, i))
    if clock.returns < clock.measure_until:
        return s.UNDECIDED
    settled, spread, mismatch, widest = True, 0.0, 0.0, 0
    for i in range(n):
        orbit.flags[s.FADING, i] = not orbit.flags[s.FOLLOWED, i]
        low, high, unit = rows[s.SPAN + 2, i], rows[s.SPAN + 3, i], rows[s.UNIT, i]
        shift = abs(low - rows[s.SPAN, i]) + abs(high - rows[s.SPAN + 1, i])
        if orbit.flags[s.FOLLOWED, i]:
            settled = settled and shift < high - low + 1e-6 * unit
            widest = i if (high - low) / unit > spread else widest
            spread, mismatch = max(spread, (high - low) / unit), max(mismatch, shift / unit)
        elif orbit.flags[s.ROLE, i] < s.ABSENT:
            settled = settled and high < rows[s.SPAN + 1, i] - 1
    largest, second = rows[s.STRETCH, 0], rows[s.STRETCH, min(1, n - 1)]
    settled = settled and clock.tangents >= 3 and spread > 1e-4 and fades_for_good(orbit, 200)
    if settled and largest > _CHAOTIC_STRETCH:
        return s.CHAOS
    flat = settled and max(abs(largest), abs(second)) < 10 and mismatch < 0.003 * spread
    flat = flat and not _clusters(orbit, widest)
    clock.torus_votes = clock.torus_votes + 1 if flat else 0
    if clock.torus_votes == 2:
        return s.TORUS
    clock.measure_length *= 2
    clock.measure_at = clock.returns + (0 if flat or largest > 10 else 2 * clock.measure_length)
    clock.tangents = 0
    return s.UNDECIDED
