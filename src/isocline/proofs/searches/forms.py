"""Squares of linear forms, added a few at a time: a semidefinite program by linear ones.

The prices of the monomials give a matrix for each multiplier. An eigenvector with a negative
eigenvalue is a form whose square would help.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from isocline.model.budget import Budget
from isocline.proofs.checker.means import Form, distance
from isocline.proofs.checker.ratios import Laurent, Monomial, Ratios, times
from isocline.proofs.searches.monomial_program import Prices, Program

_MOST_ROUNDS = 40
_STALLED_AFTER, _LEAST_PROGRESS = 6, 0.8  # so many rounds must cut the shortfall to this share
_NO_SHORTFALL = 1e-9
_DIGITS = 3


def _moving(ratios: Ratios, support: Sequence[Monomial]) -> list[str]:
    used = {name for monomial in support for name in ratios.powers(monomial)}
    return [name for name in ratios.states if name in used]


def _multipliers(ratios: Ratios, support: Sequence[Monomial]) -> list[Monomial]:
    """1, and the denominators that occur."""
    return list(dict.fromkeys(tuple(min(k, 0) for k in monomial) for monomial in support))


def _product(ratios: Ratios, multiplier: Monomial, a: str, b: str) -> Laurent:
    found: Laurent = {}
    for m, c in distance(ratios, a).items():
        for n, d in distance(ratios, b).items():
            monomial = times(multiplier, times(m, n))
            found[monomial] = found.get(monomial, 0.0) + c * d
    return found


def quadratic_support(ratios: Ratios, support: Sequence[Monomial]) -> Iterator[Monomial]:
    names = _moving(ratios, support)
    for multiplier in _multipliers(ratios, support):
        for k, a in enumerate(names):
            for b in names[k:]:
                yield from _product(ratios, multiplier, a, b)


def _square(ratios: Ratios, form: Form) -> Laurent:
    found: Laurent = {}
    for a, first in form.slopes.items():
        for b, second in form.slopes.items():
            for monomial, c in _product(ratios, ratios.monomial(form.monomial), a, b).items():
                found[monomial] = found.get(monomial, 0.0) + c * first * second
    return found


def _cost(ratios: Ratios, prices: Prices, terms: Laurent) -> float:
    total = 0.0
    for monomial, c in terms.items():
        total += c * prices.own.get(monomial, 0.0)
        if not ratios.has_absent(monomial):
            total += c * float(prices.of_balance @ (1, *monomial))
    return total


def with_forms(
    program: Program, support: Sequence[Monomial], budget: Budget
) -> tuple[list[Form] | None, Program]:
    """Forms with which the program has a solution, and the program with them; or None."""
    ratios = program.ratios
    names, multipliers = _moving(ratios, support), _multipliers(ratios, support)
    products = {m: [[_product(ratios, m, a, b) for b in names] for a in names] for m in multipliers}
    fresh = [Form(ratios.powers(m), {name: 1.0}, 1.0) for m in multipliers for name in names]
    forms: list[Form] = []
    shortfalls: list[float] = []
    while fresh and len(shortfalls) < _MOST_ROUNDS:
        forms += fresh
        program = replace(program, squares=[*program.squares, *(_square(ratios, f) for f in fresh)])
        if (prices := program.prices(budget)) is None:
            break
        if prices.shortfall < _NO_SHORTFALL:
            return forms, program
        shortfalls.append(prices.shortfall)
        earlier = shortfalls[:-_STALLED_AFTER]
        if earlier and prices.shortfall > _LEAST_PROGRESS * earlier[-1]:
            break
        budget.spend(0.02 * len(multipliers) * len(names) ** 2)
        fresh = []
        for multiplier, table in products.items():
            costs = [[_cost(ratios, prices, entry) for entry in row] for row in table]
            values, vectors = np.linalg.eigh(costs)
            for vector in vectors.T[values < -1e-7]:
                slopes = (vector / np.abs(vector).max()).round(_DIGITS).tolist()
                fresh.append(
                    Form(ratios.powers(multiplier), {n: c for n, c in zip(names, slopes) if c}, 1.0)
                )
    return None, program
