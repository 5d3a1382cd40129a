"""Has the orbit been captured by an equilibrium?

Species that are falling are supposed to die out, and Newton's method finds where the others would
then rest. The orbit is captured if it lies in an ellipsoid round that point which the flow enters,
and if the falling species keep falling all the way down. No population is ever cut off.
"""

import math

from isocline.kernels import linear
from isocline.kernels.jit import inner, spliced
from isocline.model.arrays import Floats
from isocline.orbits import state as s
from isocline.orbits.returns import NEGLIGIBLE
from isocline.orbits.steps import copy_row, jacobian, rates

# Falls in the logarithm. After the first, not even a small power of the population is felt.
_GONE = 1e5
_FALLS = (40.0, _GONE, 200.0)  # at their own pace; then together
_RUNG, _RUNGS, _SLACK = 0.7, 52, 1.3


@inner
def _sort_species(orbit: s.Orbit) -> tuple[int, float]:
    """Mark the fading and list the survivors; returns their count and their recent movement."""
    rows, flags = orbit.rows, orbit.flags
    count, moved = 0, 0.0
    for i in range(orbit.field.n):
        change = rows[s.U, i] - rows[s.CHECKED, i]
        fading = flags[s.ROLE, i] == s.POPULATION and change < -0.02 and rows[s.F, i] < 0
        flags[s.FADING, i] = fading
        if not fading and flags[s.ROLE, i] < s.ABSENT:
            flags[s.SURVIVORS, count] = i
            count, moved = count + 1, max(moved, abs(change) / rows[s.UNIT, i])
    return count, moved


@inner
def _lower(orbit: s.Orbit, target: int, fall: float, time: float) -> None:
    """Put the fading species of a row below their present level."""
    for i in range(orbit.field.n):
        if orbit.flags[s.FADING, i]:
            orbit.rows[target, i] = orbit.rows[s.U, i] - fall + time * orbit.rows[s.F, i]


@inner
def _all_falling(orbit: s.Orbit) -> bool:
    for i in range(orbit.field.n):
        if orbit.flags[s.FADING, i] and not orbit.rows[s.TRIAL_F, i] <= 0:
            return False
    return True


@inner
def _falls_without_end(orbit: s.Orbit, i: int) -> bool:
    """A decline may stop with its cause, as that of susceptibles does, or plunge through zero.

    The rows SHIFTED_U and SHIFTED_F hold the rates once all the fading species are gone.
    """
    rows = orbit.rows
    now, later, lower = rows[s.F, i], rows[s.SHIFTED_U, i], rows[s.SHIFTED_F, i]
    if orbit.flags[s.ROLE_AT_ZERO, i] == s.WAITING and min(later, lower) < 3 * now:
        return False
    if max(later, lower) < 0.3 * now:
        return True
    _lower(orbit, s.TRIAL_U, _GONE, 0.0)
    rows[s.TRIAL_U, i] = rows[s.U, i]
    rates(orbit, s.TRIAL_U, s.TRIAL_F)
    return bool(rows[s.TRIAL_F, i] < 0.3 * now)


@inner
def _never_speeds_up(orbit: s.Orbit, fall: float, time: float) -> bool:
    """Down a ladder of sizes, each decline must stay level or slow down.

    One that is faster further down may pause in between, as it does above an Allee threshold. And
    where species still drive each other's decline, no ladder is the true path. Both need more time.
    """
    rows, least = orbit.rows, orbit.rows[s.SCRATCH]
    felt = levels = 0
    for i in range(orbit.field.n):
        least[i] = -rows[s.F, i]
        felt += _is_felt(orbit, i)
    copy_row(orbit, s.LIMIT, s.TRIAL_U)
    for rung in range(_RUNGS):
        _lower(orbit, s.TRIAL_U, fall * _RUNG * rung, time * _RUNG * rung)
        rates(orbit, s.TRIAL_U, s.TRIAL_F)
        level = True
        for i in range(orbit.field.n):
            decline, last = -rows[s.TRIAL_F, i], -rows[s.SHIFTED_F if fall else s.SHIFTED_U, i]
            if orbit.flags[s.FADING, i]:
                driven = felt > _is_felt(orbit, i) and _SLACK * decline < -rows[s.F, i]
                if driven or not 0 <= decline <= _SLACK * least[i]:
                    return False
                least[i] = min(least[i], decline)
                level = level and abs(decline - last) <= 0.02 * last
        levels = levels + 1 if level else 0
        if levels == 3:
            break
    return True


@inner
def _is_felt(orbit: s.Orbit, i: int) -> bool:
    return bool(
        orbit.flags[s.FADING, i] and orbit.rows[s.U, i] > orbit.rows[s.PEAK, i] - NEGLIGIBLE
    )


@inner
def _keep_falling(orbit: s.Orbit) -> bool:
    """Near LIMIT, whether the fading species fall together or each at its present pace."""
    slowest = math.inf
    for i in range(orbit.field.n):
        if orbit.flags[s.FADING, i]:
            slowest = min(slowest, -orbit.rows[s.F, i])
    copy_row(orbit, s.LIMIT, s.TRIAL_U)
    if slowest == math.inf:
        return True
    for rung in range(3):
        _lower(orbit, s.TRIAL_U, _FALLS[rung] * (rung > 0), _FALLS[rung] / slowest * (rung == 0))
        rates(orbit, s.TRIAL_U, s.TRIAL_F)
        if not _all_falling(orbit):
            return False
        if rung < 2:
            copy_row(orbit, s.TRIAL_F, s.SHIFTED_U + rung)
    for i in range(orbit.field.n):
        if orbit.flags[s.FADING, i] and not _falls_without_end(orbit, i):
            return False
    return _never_speeds_up(orbit, 1.0, 0.0) and _never_speeds_up(orbit, 0.0, 1 / slowest)


@inner
def _survivor_jacobian(orbit: s.Orbit, matrix: Floats, k: int) -> None:
    jacobian(orbit, s.LIMIT)
    slopes, index, unit = orbit.matrices[s.JACOBIAN], orbit.flags[s.SURVIVORS], orbit.rows[s.UNIT]
    for a in range(k):
        for b in range(k):
            matrix[a, b] = slopes[index[a], index[b]] * unit[index[b]] / unit[index[a]]


@inner
def _newton(orbit: s.Orbit, k: int) -> bool:
    rows, index, matrix = orbit.rows, orbit.flags[s.SURVIVORS], orbit.matrices[s.FACTORS]
    change, longest = rows[s.SCRATCH], 0.2
    for _ in range(8):
        rates(orbit, s.LIMIT, s.TRIAL_F)
        _survivor_jacobian(orbit, matrix, k)
        if linear.factor(matrix, orbit.flags[s.PIVOTS], k) != 1 - 2 * (k % 2):
            return False  # a stable matrix has a determinant of this sign
        for a in range(k):
            change[a] = rows[s.TRIAL_F, index[a]] / rows[s.UNIT, index[a]]
        linear.solve(matrix, orbit.flags[s.PIVOTS], change, k)
        size = 0.0
        for a in range(k):
            rows[s.LIMIT, index[a]] -= change[a] * rows[s.UNIT, index[a]]
            size += abs(change[a])
        if size < 1e-10 or not size < longest:
            return size < 1e-10
        longest = 0.3 * size
    return False


@inner
def _lyapunov_matrix(orbit: s.Orbit, k: int) -> bool:
    """Solve J'P + PJ = -cI into the plane WORK, by Smith's doubling. False if J is not stable."""
    planes, pivots, column = orbit.matrices, orbit.flags[s.PIVOTS], orbit.rows[s.SCRATCH]
    total, cayley, half, product = (
        planes[s.WORK],
        planes[s.WORK + 1],
        planes[s.WORK + 2],
        planes[s.WORK + 3],
    )
    _survivor_jacobian(orbit, half, k)
    shift = 0.0
    for a in range(k):  # the eigenvalues' geometric mean, from Newton's last factors
        shift += math.log(abs(planes[s.FACTORS, a, a])) / k
    shift = math.exp(shift)
    for a in range(k):
        for b in range(k):
            half[a, b] = (1.0 if a == b else 0.0) - half[a, b] / shift
    if linear.factor(half, pivots, k) <= 0:
        return False
    for b in range(k):
        for a in range(k):
            column[a] = 1.0 if a == b else 0.0
        linear.solve(half, pivots, column, k)
        for a in range(k):
            product[a, b], cayley[a, b] = column[a], 2 * column[a] - (1.0 if a == b else 0.0)
    for a in range(k):
        for b in range(k):
            total[a, b] = 0.0
            for c in range(k):
                total[a, b] += product[c, a] * product[c, b]
    for _ in range(36):
        linear.multiply(total, cayley, half, k)
        linear.multiply(cayley, cayley, product, k)
        size = 0.0
        for a in range(k):
            for b in range(k):
                for c in range(k):
                    total[a, b] += cayley[c, a] * half[c, b]
        for a in range(k):
            for b in range(k):
                cayley[a, b] = product[a, b]
                size += abs(product[a, b])
        if not 1e-5 < size < 1e30:
            return size <= 1e-5
    return False


@inner
def _cholesky(matrix: Floats, k: int) -> None:
    """Overwrite the upper triangle with R, where P = R'R."""
    for a in range(k):
        for b in range(a, k):
            for c in range(a):
                matrix[a, b] -= matrix[c, a] * matrix[c, b]
            matrix[a, b] = math.sqrt(matrix[a, a]) if a == b else matrix[a, b] / matrix[a, a]


@inner
def _flow_enters(orbit: s.Orbit, k: int, radius: float) -> bool:
    """Sample the ellipsoid |R z| = radius, with the fading species as they are and gone."""
    rows, index, root = orbit.rows, orbit.flags[s.SURVIVORS], orbit.matrices[s.WORK]
    direction, offset = rows[s.SCRATCH], rows[s.SCRATCH + 1]
    copy_row(orbit, s.LIMIT, s.TRIAL_U)
    for sample in range(2 * k * k):
        first, second, side = sample // 2 // k, sample // 2 % k, 1.0 - 2 * (sample % 2)
        for a in range(k):
            direction[a] = 0.0
        direction[second] = side if first <= second else -side
        direction[first] = side
        for a in range(k - 1, -1, -1):
            offset[a] = direction[a] * radius * (1.0 if first == second else math.sqrt(0.5))
            for b in range(a + 1, k):
                offset[a] -= root[a, b] * offset[b]
            offset[a] /= root[a, a]
            rows[s.TRIAL_U, index[a]] = rows[s.LIMIT, index[a]] + offset[a] * rows[s.UNIT, index[a]]
        for gone in range(2 if k < orbit.field.n else 1):
            _lower(orbit, s.TRIAL_U, _GONE * gone, 0.0)
            rates(orbit, s.TRIAL_U, s.TRIAL_F)
            outward = 0.0
            for a in range(k):
                for b in range(a, k):
                    outward += (
                        direction[a]
                        * root[a, b]
                        * rows[s.TRIAL_F, index[b]]
                        / rows[s.UNIT, index[b]]
                    )
            if not (outward < 0 and _all_falling(orbit)):
                return False
    return True


@spliced
def _in_basin(orbit: s.Orbit, k: int) -> bool:
    if not (_newton(orbit, k) and _keep_falling(orbit) and _lyapunov_matrix(orbit, k)):
        return False
    rows, index, root = orbit.rows, orbit.flags[s.SURVIVORS], orbit.matrices[s.WORK]
    _cholesky(root, k)
    squared, thinnest = 0.0, math.inf
    for a in range(k):
        along = 0.0
        for b in range(a, k):
            i = index[b]
            along += root[a, b] * (rows[s.U, i] - rows[s.LIMIT, i]) / rows[s.UNIT, i]
        squared, thinnest = squared + along * along, min(thinnest, root[a, a])
    radius = max(1.5 * math.sqrt(squared), 1e-6 * thinnest)
    return _flow_enters(orbit, k, radius) or _flow_enters(orbit, k, 10 * radius)


@spliced
def _stopped(orbit: s.Orbit, k: int, moved: float) -> bool:
    """For equilibria with a zero eigenvalue: the survivors' rates are lost in rounding."""
    rows, index = orbit.rows, orbit.flags[s.SURVIVORS]
    rates(orbit, s.LIMIT, s.TRIAL_F)
    jacobian(orbit, s.LIMIT)
    slopes, fading = orbit.matrices[s.JACOBIAN], 0
    for i in range(orbit.field.n):
        fading |= orbit.flags[s.FADING, i]
    for a in range(k):
        i, size, pace = index[a], 0.0, abs(rows[s.TRIAL_F, index[a]])
        for j in range(orbit.field.n):
            size += abs(slopes[i, j]) * rows[s.UNIT, j]
        converged = moved < 1e-9 and pace <= 1e-12 * max(size, rows[s.PACE, i])
        creeping = 0 < size < 1e-4 * rows[s.PACE, i] and abs(rows[s.F, i]) < 1e-11 * rows[s.PACE, i]
        # A decline like 1/t pulls by 1/t, and cannot be followed to the rounding level.
        pulled = fading and pace * orbit.clock[0].t > 1e-2 and pace <= 1e-10 * size
        if not (
            converged or creeping or (moved < 1e-5 and (pulled or (k > 1 and pace <= 1e-12 * size)))
        ):
            return False
    clock = orbit.clock[0]  # beside a pole, too, a rate is small beside its slope
    aged = not clock.t < 1.1 * clock.checked_at < math.inf  # small steps alone make little movement
    return moved <= clock.last_move and aged and not clock.stalled and _keep_falling(orbit)


@inner
def at_rest(orbit: s.Orbit) -> bool:
    """If so, the row LIMIT holds the equilibrium, and FADING marks the species that it lacks."""
    k, moved = _sort_species(orbit)
    found = False
    for attempt in range(2 if moved < 1e-4 else 1 if moved < 0.5 else 0):
        copy_row(orbit, s.U, s.LIMIT)
        _lower(orbit, s.LIMIT, _GONE, 0.0)
        found = _stopped(orbit, k, moved) if attempt else _in_basin(orbit, k)
        if found:
            break
    for i in range(orbit.field.n):
        if moved > 1:
            orbit.rows[s.PACE, i] = 0.0
        orbit.rows[s.CHECKED, i] = orbit.rows[s.U, i]
    orbit.clock[0].last_move = max(moved, 1e-13)
    return found
