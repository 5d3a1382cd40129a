"""Show that a sum of monomials is not positive, by the inequality of the means.

With g(m) = m - 1 - ln m, which is never negative, the sum is written as minus a sum of terms k g(m),
of squares q m (r - 1)^2, of squared linear forms, and of monomials that hold an absent population.
A certificate gives the constants in floating point. They are then corrected, so that what should
cancel cancels exactly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from isocline.equilibria.numbers import Real, ball, is_zero, sign
from isocline.proofs.checker.errors import require
from isocline.proofs.checker.ratios import Laurent, Monomial, Ratios, collected, shifted, times

Row = dict[int, Any]

# A coefficient this small beside its terms is meant to cancel: guesses have 15 digits.
CANCELS = 1e-10
_WORK_PER_ENTRY = 0.02


@dataclass(frozen=True)
class Multiple:
    """Of the identity that defines a part."""

    part: int
    monomial: dict[str, int]
    factor: float


@dataclass(frozen=True)
class Square:
    monomial: dict[str, int]
    ratio: dict[str, int]
    factor: float


@dataclass(frozen=True)
class Form:
    """A monomial times the square of a sum of slopes, each times a ratio's distance from rest."""

    monomial: dict[str, int]
    slopes: dict[str, float]
    factor: float


@dataclass(frozen=True)
class Means:
    multiples: tuple[Multiple, ...] = ()
    squares: tuple[Square, ...] = ()
    forms: tuple[Form, ...] = ()


@dataclass(frozen=True)
class Decomposition:
    """Every constant in the four kinds of term is positive."""

    weights: list[Real]
    means: Laurent
    squares: list[tuple[Real, Monomial, Monomial]]
    forms: list[tuple[Real, Monomial, Laurent]]
    absent: Laurent
    free: list[Real]


def square_of(monomial: Monomial, ratio: Monomial, one: Any) -> Laurent:
    return {monomial: one, times(monomial, ratio): -2 * one, times(monomial, ratio, 2): one}


def distance(ratios: Ratios, name: str) -> dict[Monomial, int]:
    """From the equilibrium."""
    unit = ratios.unit(name)
    require(any(unit), "a form holds a constant")
    return {unit: 1} if name in ratios.absent else {unit: 1, ratios.constant: -1}


def balance_rows(ratios: Ratios, columns: Sequence[Laurent]) -> list[list[tuple[int, Any]]]:
    """The terms of the sum's value at the equilibrium, and of its slope in each ratio."""
    rows: list[list[tuple[int, Any]]] = [[] for _ in range(len(ratios.names) + 1)]
    for k, column in enumerate(columns):
        for monomial, c in column.items():
            if not ratios.has_absent(monomial):
                for row, power in zip(rows, (1, *monomial)):
                    if power:
                        row.append((k, c * power))
    return rows


def decomposed(
    ratios: Ratios,
    weighed: Sequence[tuple[Laurent, float]],
    means: Means,
    free: Sequence[tuple[Laurent, float]] = (),
) -> Decomposition:
    """Of the weighted sum, whose weights are corrected too. Only the `free` ones may be negative."""
    columns, guesses = [column for column, _ in weighed], [guess for _, guess in weighed]
    shapes = [(ratios.monomial(s.monomial), ratios.monomial(s.ratio)) for s in means.squares]
    for (monomial, ratio), square in zip(shapes, means.squares):
        require(any(ratio) and not ratios.has_absent(ratio), "a square is not of a ratio")
        columns.append(square_of(monomial, ratio, ratios.one))
        guesses.append(square.factor)
    lines = []
    for form in means.forms:
        slopes = ((name, ratios.exact(slope)) for name, slope in form.slopes.items())
        line = collected(
            (m, slope * c) for n, slope in slopes for m, c in distance(ratios, n).items()
        )
        lines.append((ratios.monomial(form.monomial), line))
        columns.append(shifted(ratios.product(line, line), lines[-1][0]))
        guesses.append(form.factor)
    signed = len(columns)
    columns += [column for column, _ in free]
    guesses += [guess for _, guess in free]
    for multiple in means.multiples:
        require(0 <= multiple.part < len(ratios.identities), "a part is unknown")
        columns.append(
            shifted(ratios.identities[multiple.part], ratios.monomial(multiple.monomial))
        )
        guesses.append(multiple.factor)
    require(all(map(math.isfinite, guesses)), "a constant is not finite")
    factors = _corrected(ratios, columns, guesses)
    require(all(sign(factor) >= 0 for factor in factors[:signed]), "a weight is negative")
    total = collected((m, -c * x) for column, x in zip(columns, factors) for m, c in column.items())
    balanced = not any(collected(row) for row in balance_rows(ratios, [total]))
    total.pop(ratios.constant, None)
    require(balanced and all(sign(c) > 0 for c in total.values()), "the sum may be positive")
    return Decomposition(
        factors[: len(weighed)],
        {m: c for m, c in total.items() if not ratios.has_absent(m)},
        [(q, m, r) for q, (m, r) in zip(factors[len(weighed) :], shapes) if not is_zero(q)],
        [(q, m, x) for q, (m, x) in zip(factors[signed - len(lines) :], lines) if not is_zero(q)],
        {m: c for m, c in total.items() if ratios.has_absent(m)},
        factors[signed : signed + len(free)],
    )


def _corrected(ratios: Ratios, columns: Sequence[Laurent], guesses: list[float]) -> list[Real]:
    """Earlier constants keep their guesses where they can. Nothing here needs to be trusted."""
    rows = [collected(row) for row in balance_rows(ratios, columns)]
    by_monomial: dict[Monomial, Row] = {}
    for k, column in enumerate(columns):
        for monomial, c in column.items():
            by_monomial.setdefault(monomial, {})[k] = c
    for monomial, row in by_monomial.items():
        terms = [float(ball(c)) * guesses[k] for k, c in row.items()]
        if any(monomial) and sum(terms) > -CANCELS * sum(map(abs, terms)):
            rows.append(row)
    pivots: dict[int, Row] = {}  # each constant as a combination of earlier ones
    for row in sorted(rows, key=len):
        while row and (last := max(row)) in pivots:
            ratios.budget.spend(_WORK_PER_ENTRY * len(pivots[last]))
            c = row.pop(last)
            row = collected([*row.items(), *((k, c * d) for k, d in pivots[last].items())])
        if row:
            scale = -1 / row.pop(last)
            pivots[last] = {k: c * scale for k, c in row.items()}
    factors: list[Real] = []
    for k, guess in enumerate(guesses):
        if k in pivots:
            factors.append(sum((c * factors[j] for j, c in pivots[k].items()), ratios.one * 0))
        else:
            factors.append(ratios.exact(guess))
    return factors
