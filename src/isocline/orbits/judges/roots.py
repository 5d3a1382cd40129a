"""Where some of the states would rest, with the others kept as they are."""

import math

from isocline.kernels import linear
from isocline.kernels.jit import inner
from isocline.kernels.records import Integers, Matrix, Record, Vector
from isocline.orbits.stepping import field as fields
from isocline.orbits.stepping import trials
from isocline.orbits.stepping.memory import SIGNED, Stepper

# Newton's method must begin close, and converge fast, or the orbit is not near the root yet.
_FIRST_MOVE, _CONTRACTION, _CONVERGED, _NEWTON_STEPS = 0.2, 0.3, 1e-10, 8
_ROUNDING_SLACK = 8.0  # the bound is of first order, and the point has been rounded more than once
_LAST_PLACE = 2.0**-52
_FARTHEST_CREEP = 1e-3
_CREEP_STEPS = 200  # enough for a root of order 7, which each step nears by a seventh


class Root(Record):
    """The vectors and matrices after `f` are in the free states only, and in their units."""

    count: int
    states: Integers  # the free ones
    u: Vector
    f: Vector
    errors: Vector  # the rounding in f, by state
    factors: Matrix
    pivots: Integers
    change: Vector
    time_step: float  # at which `creep` ended


@inner
def linearise(root: Root, stepper: Stepper, u: Vector, matrix: Matrix, shift: float) -> float:
    """Puts `shift` I - J in the matrix. Returns the largest entry of J."""
    field, largest = stepper.field, 0.0
    fields.jacobian(field, u)
    for a in range(root.count):
        for b in range(root.count):
            i, j = root.states[a], root.states[b]
            matrix[a, b] = -field.jacobian[i, j] * field.unit[j] / field.unit[i]
            largest = max(largest, abs(matrix[a, b]))
        matrix[a, a] += shift
    return largest


@inner
def solve(root: Root, stepper: Stepper, f: Vector) -> None:
    """Into `change`, with the last `factors`."""
    for a in range(root.count):
        root.change[a] = f[root.states[a]] / stepper.field.unit[root.states[a]]
    linear.solve(root.factors, root.pivots, root.change, root.count)


@inner
def advance(root: Root, stepper: Stepper) -> float:
    """One linearly implicit step from `f`, with the last `factors`. Returns its length."""
    solve(root, stepper, root.f)
    length = 0.0
    for a in range(root.count):
        root.u[root.states[a]] += root.change[a] * stepper.field.unit[root.states[a]]
        length += abs(root.change[a])
    return length


@inner
def is_in_piece(root: Root, stepper: Stepper) -> bool:
    """Whether no switch lies between the orbit and the root. Iterates may stray over a kink."""
    if not stepper.field.switches.count:
        return True
    trials.rates(stepper, root.u, root.f, True)
    return not math.isnan(root.f[0])


@inner
def newton(root: Root, stepper: Stepper) -> bool:
    """For a regular root that may be stable."""
    longest = _FIRST_MOVE
    for _ in range(_NEWTON_STEPS):
        trials.rates(stepper, root.u, root.f, False)
        linearise(root, stepper, root.u, root.factors, 0.0)
        if linear.factor(root.factors, root.pivots, root.count) <= 0:
            return False
        length = advance(root, stepper)
        if length < _CONVERGED or not length < longest:
            return length < _CONVERGED and is_in_piece(root, stepper)
        longest = _CONTRACTION * length
    return False


@inner
def find_rounding(root: Root, stepper: Stepper, u: Vector) -> None:
    """Into `errors`. A signed state counts as zero once it is lost beside its unit."""
    field = stepper.field
    fields.jacobian(field, u)
    fields.rounding(field, u, root.errors)
    for i in range(field.n):
        for j in range(field.n):
            if field.roles[j] == SIGNED or field.sliding.count:
                root.errors[i] += _LAST_PLACE * abs(field.jacobian[i, j]) * field.unit[j]
        root.errors[i] *= _ROUNDING_SLACK


@inner
def is_resolved(root: Root, stepper: Stepper) -> bool:
    """Finds `errors` at the orbit. False if they could hide any motion, as in 1 - x + y at 1e16."""
    find_rounding(root, stepper, stepper.u)
    linearise(root, stepper, stepper.u, root.factors, 1 / stepper.t)
    if linear.factor(root.factors, root.pivots, root.count) == 0:
        return False
    solve(root, stepper, root.errors)
    for a in range(root.count):
        if not abs(root.change[a]) < 1:
            return False
    return True


@inner
def creep(root: Root, stepper: Stepper) -> bool:
    """For any root: follow the flow in ever longer implicit steps, until the rates are rounding.

    This keeps conserved totals, and goes on through a bottleneck that holds no root.
    """
    root.time_step, travelled = stepper.t, 0.0
    for _ in range(_CREEP_STEPS):
        trials.rates(stepper, root.u, root.f, False)
        find_rounding(root, stepper, root.u)
        is_root = True
        for a in range(root.count):
            is_root &= abs(root.f[root.states[a]]) <= root.errors[root.states[a]]
        if is_root:
            return is_in_piece(root, stepper)
        linearise(root, stepper, root.u, root.factors, 1 / root.time_step)
        if linear.factor(root.factors, root.pivots, root.count) == 0:
            return False
        travelled += advance(root, stepper)
        if not travelled < _FARTHEST_CREEP:
            return False
        root.time_step *= 4
    return False


@inner
def distance(root: Root, stepper: Stepper, u: Vector, other: Vector) -> float:
    """In the free states."""
    largest = 0.0
    for a in range(root.count):
        i = root.states[a]
        largest = max(largest, abs(u[i] - other[i]) / stepper.field.unit[i])
    return largest
