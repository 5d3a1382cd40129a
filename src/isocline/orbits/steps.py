"""One step of each integration method."""

import math

from isocline.kernels import linear
from isocline.kernels.jit import call, hot, inner
from isocline.kernels.tableaus import (
    DOP_ERROR_3,
    DOP_ERROR_5,
    DOP_STAGES,
    RODAS_COUPLING,
    RODAS_GAMMA,
    RODAS_STAGES,
)
from isocline.orbits import state as s


@hot
def rates(orbit: s.Orbit, source: int, target: int) -> None:
    """Rows are named by number, here and below."""
    call(orbit.field.rates, orbit.rows[source], orbit.parameters, orbit.rows[target])
    for i in range(orbit.field.n):
        if orbit.flags[s.ROLE, i] >= s.ABSENT:
            orbit.rows[target, i] = 0.0


@inner
def raw_rates(orbit: s.Orbit, source: int) -> None:
    """The rates and denominators as the user wrote them, into the row RAW."""
    rows = orbit.rows
    for i in range(orbit.field.n):
        signed = orbit.flags[s.ROLE, i] == s.SIGNED
        rows[s.PLAIN, i] = rows[source, i] if signed else math.exp(rows[source, i])
    call(orbit.field.raw, rows[s.PLAIN], orbit.parameters, rows[s.RAW])


@inner
def jacobian(orbit: s.Orbit, source: int) -> None:
    """Into the plane JACOBIAN."""
    matrix = orbit.matrices[s.JACOBIAN]
    call(orbit.field.jacobian, orbit.rows[source], orbit.parameters, matrix)
    for i in range(orbit.field.n):
        if orbit.flags[s.ROLE, i] >= s.ABSENT:
            for j in range(orbit.field.n):
                matrix[i, j] = matrix[j, i] = 0.0


@hot
def copy_row(orbit: s.Orbit, source: int, target: int) -> None:
    for i in range(orbit.rows.shape[1]):
        orbit.rows[target, i] = orbit.rows[source, i]


@hot
def allowance(orbit: s.Orbit, i: int, new: float) -> float:
    """The error that a step may make in coordinate i, in tolerances."""
    if orbit.flags[s.ROLE, i] == s.SIGNED:
        return float(max(abs(new), 1e-3 * orbit.rows[s.UNIT, i]))
    return max(1.0, 1e-3 * abs(new))


@inner
def _explicit(orbit: s.Orbit, source: int, target: int, h: float) -> float:
    rows, n = orbit.rows, orbit.field.n
    address, parameters, roles = orbit.field.rates, orbit.parameters, orbit.flags[s.ROLE]
    for i in range(n):
        rows[s.STAGE, i] = rows[source + 1, i]
    for stage in range(1, 13):
        for i in range(n):
            total = 0.0
            for j in range(stage):
                total += DOP_STAGES[stage, j] * rows[s.STAGE + j, i]
            rows[target, i] = rows[source, i] + (h * total if roles[i] < s.ABSENT else 0.0)
        if stage < 12:  # straight to the kernel: this is the hot loop
            call(address, rows[target], parameters, rows[s.STAGE + stage])
    rates(orbit, target, target + 1)
    fifth = third = 0.0
    for i in range(n):
        a = b = 0.0
        for j in range(12 if roles[i] < s.ABSENT else 0):
            a += DOP_ERROR_5[j] * rows[s.STAGE + j, i]
            b += DOP_ERROR_3[j] * rows[s.STAGE + j, i]
        scale = h / allowance(orbit, i, rows[target, i])
        fifth, third = fifth + (a * scale) ** 2, third + (b * scale) ** 2
    return fifth / math.sqrt(fifth + 0.01 * third + 1e-300)


@inner
def _implicit(orbit: s.Orbit, source: int, target: int, h: float) -> float:
    rows, n = orbit.rows, orbit.field.n
    jacobian(orbit, source)
    slopes, matrix, pivots = (
        orbit.matrices[s.JACOBIAN],
        orbit.matrices[s.FACTORS],
        orbit.flags[s.PIVOTS],
    )
    for i in range(n):
        for j in range(n):
            matrix[i, j] = (1 / (RODAS_GAMMA * h) if i == j else 0.0) - slopes[i, j]
    if linear.factor(matrix, pivots, n) <= 0:
        return math.inf  # so long a step would damp a mode that really grows
    for stage in range(6):
        for i in range(n):
            total = 0.0
            for j in range(stage):
                total += RODAS_STAGES[stage, j] * rows[s.STAGE + j, i]
            rows[target, i] = rows[source, i] + total
        rates(orbit, target, s.STAGE + stage)
        for i in range(n):
            for j in range(stage):
                rows[s.STAGE + stage, i] += RODAS_COUPLING[stage, j] / h * rows[s.STAGE + j, i]
        linear.solve(matrix, pivots, rows[s.STAGE + stage], n)
    error = 0.0
    for i in range(n):
        rows[target, i] += rows[s.STAGE + 5, i]
        error += (rows[s.STAGE + 5, i] / allowance(orbit, i, rows[target, i])) ** 2
    rates(orbit, target, target + 1)
    return math.sqrt(error)


@inner
def step(orbit: s.Orbit, source: int, target: int, h: float) -> float:
    """From the rows `source` (u) and `source + 1` (f) to those at `target`. Returns the error."""
    if orbit.clock[0].stiff:
        return _implicit(orbit, source, target, h)
    return _explicit(orbit, source, target, h)


@inner
def spectral_radius(orbit: s.Orbit) -> float:
    """Of the Jacobian, roughly, by power iteration."""
    jacobian(orbit, s.U)
    n, matrix = orbit.field.n, orbit.matrices[s.JACOBIAN]
    vector, image = orbit.rows[s.SCRATCH], orbit.rows[s.SCRATCH + 1]
    for i in range(n):
        vector[i] = 1 + 0.37 * i * (1 - 2 * (i % 2))
    size = last = 0.0
    for _ in range(6):
        last, size = size, 1e-300
        for i in range(n):
            image[i] = 0.0
            for j in range(n):
                image[i] += matrix[i, j] * vector[j]
            size = max(size, abs(image[i]))
        for i in range(n):
            vector[i] = image[i] / size
    return math.sqrt(size) * math.sqrt(last)
