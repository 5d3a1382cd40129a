"""Matrix algebra on rigorous numbers, and what it proves about eigenvalues."""

from dataclasses import dataclass

from flint import arb, arb_mat

from isocline.equilibria.numbers import AmbiguousError, Real, is_zero, sign

Matrix = list[list[Real]]


@dataclass(frozen=True)
class Spectrum:
    """Unless some eigenvalue is `growing`: the count on the imaginary axis. The rest decay."""

    growing: bool
    zeros: int = 0
    pairs: int = 0


def submatrix(matrix: Matrix, indices: list[int]) -> Matrix:
    return [[matrix[i][j] for j in indices] for i in indices]


def _all_balls(matrix: Matrix) -> bool:
    return all(isinstance(entry, arb | int) for row in matrix for entry in row)


def characteristic(matrix: Matrix) -> list[Real]:
    """The coefficients of det(s I - matrix), from the highest power (Faddeev-LeVerrier)."""
    n = len(matrix)
    if n and _all_balls(matrix):
        return list(arb_mat(matrix).charpoly().coeffs()[::-1])
    found: list[Real] = [arb(1)]
    power = matrix
    for k in range(1, n + 1):
        found.append(-sum(power[i][i] for i in range(n)) / k)
        if k < n:
            power = [
                [
                    sum(a * power[m][j] for m, a in enumerate(row)) + found[-1] * row[j]
                    for j in range(n)
                ]
                for row in matrix
            ]
    if n and not isinstance(found[1], arb):
        found[0] = found[1] * 0 + 1
    return found


def determinant(matrix: Matrix) -> Real:
    if matrix and _all_balls(matrix):
        return arb_mat(matrix).det()
    zero = next(
        (entry * 0 for row in matrix for entry in row if not isinstance(entry, arb | int)), 0
    )
    return characteristic([[entry + zero for entry in row] for row in matrix])[-1] * (-1) ** len(
        matrix
    )


def solve(matrix: Matrix, vector: list[Real]) -> list[Real]:
    rows = [[*row, value] for row, value in zip(matrix, vector)]
    for k in range(len(rows)):
        pivot = next((i for i in range(k, len(rows)) if known_sign(rows[i][k])), None)
        if pivot is None:
            raise AmbiguousError
        rows[k], rows[pivot] = rows[pivot], rows[k]
        scale = 1 / rows[k][k]
        rows[k] = [entry * scale for entry in rows[k]]
        for i, row in enumerate(rows):
            if i != k:
                rows[i] = [a - row[k] * b for a, b in zip(row, rows[k])]
    return [row[-1] for row in rows]


def known_sign(value: Real) -> int | None:
    try:
        return sign(value)
    except AmbiguousError:
        return None


def hurwitz_determinants(polynomial: list[Real]) -> list[Real]:
    n = len(polynomial) - 1
    table = [
        [polynomial[k] if 0 <= (k := 2 * j - i + 1) <= n else 0 for j in range(n)] for i in range(n)
    ]
    return [determinant(submatrix(table, list(range(size)))) for size in range(1, n + 1)]


def spectrum(matrix: Matrix) -> Spectrum:
    """The Routh-Hurwitz test, with its singular cases. Raises if the balls are too wide."""
    return _roots_of(characteristic(matrix))


def _roots_of(polynomial: list[Real]) -> Spectrum:
    zeros = 0
    while len(polynomial) > 1 and is_zero(polynomial[-1]):
        polynomial, zeros = polynomial[:-1], zeros + 1
    # With no growing eigenvalue these are limits of positive numbers, so none is negative.
    if -1 in map(known_sign, polynomial):
        return Spectrum(True)
    minors = hurwitz_determinants(polynomial)
    if -1 in map(known_sign, minors):
        return Spectrum(True)
    regular = next((k for k, minor in enumerate(minors) if sign(minor) == 0), len(minors))
    if any(sign(minor) for minor in minors[regular:]):
        return Spectrum(True)
    mirrored = len(minors) - regular
    if mirrored > 2:  # several mirrored pairs, which need not lie on the axis
        return Spectrum(True) if _leaves_axis(polynomial) else Spectrum(False, zeros, mirrored // 2)
    return Spectrum(False, zeros, mirrored // 2)


def _leaves_axis(polynomial: list[Real]) -> bool:
    """Routh's row of zeros. The mirrored roots are those of q, the common factor of the even and
    odd parts; and q + q' has as many roots on the right as q has.
    """
    common, other = (
        [c if k % 2 == parity else c * 0 for k, c in enumerate(polynomial)] for parity in (0, 1)
    )
    while other := _without_leading_zeros(other):
        other = [c / other[0] for c in other]
        while len(common) >= len(other):
            head = [a - common[0] * b for a, b in zip(common[1:], other[1:])]
            common = head + common[len(other) :]
        common, other = other, common
    slope = [c * (len(common) - 1 - k) for k, c in enumerate(common[:-1])]
    return _roots_of([common[0], *(a + b for a, b in zip(common[1:], slope))]).growing


def _without_leading_zeros(polynomial: list[Real]) -> list[Real]:
    first = next((k for k, c in enumerate(polynomial) if sign(c)), len(polynomial))
    return polynomial[first:]
