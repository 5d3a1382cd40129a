"""Weights, squares and multiples with which a sum of monomials has no positive coefficient."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from isocline.equilibria.numbers import ball
from isocline.equilibria.polynomials import irreducible_factors, is_rational
from isocline.model.arrays import Floats
from isocline.model.budget import Budget
from isocline.model.expr import Expr
from isocline.proofs.checker.continuity import must_not_vanish
from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.means import Means, Multiple, Square, balance_rows, square_of
from isocline.proofs.checker.ratios import Laurent, Monomial, Ratios, shifted, times
from isocline.proofs.checker.signs import quotients
from isocline.proofs.programs import minimise

_MOST_COLUMNS = 6000
_WORK_PER_COLUMN = 0.03
_TIGHT = 1e-7  # the program's tolerance


@dataclass(frozen=True)
class Solution:
    weights: list[float]
    means: Means


def parts_of(known: Knowledge, roots: Sequence[Expr], in_limit: bool) -> list[Expr]:
    """The factors of the denominators, and the totals that the planes fix."""
    poles = [pole for pole in must_not_vanish(roots) if pole.names and is_rational([pole])]
    poles = [pole for pole in poles if pole.names <= set(known.flow.states)]
    planes = (*known.planes, *known.limit_planes) if in_limit else known.planes
    form = quotients([*poles, *(plane.total for plane in planes)], known.flow.states)
    factors = [factor for top, _ in form.parts for factor in irreducible_factors(top)]
    usable = (factor for factor in factors if len(factor) > 1 and min(factor.coeffs()) > 0)
    return list(dict.fromkeys(form.written(factor / factor.coeffs()[0]) for factor in usable))


def as_floats(laurent: Laurent) -> Laurent:
    return {monomial: float(ball(c)) for monomial, c in laurent.items()}


def _squares(ratios: Ratios, support: Iterable[Monomial]) -> list[tuple[Monomial, Monomial]]:
    """Those that hold a monomial of the sum, in one ratio or in the quotient of two."""
    units = [ratios.unit(name) for name in ratios.names if name not in ratios.fixed | ratios.absent]
    found = []
    for monomial in support:
        own = [unit for unit in units if any(a * b for a, b in zip(unit, monomial))]
        quotients_of_two = [times(a, b, -1) for a in own for b in own if a > b]
        for ratio in (*own, *quotients_of_two):
            found += [(times(monomial, ratio, -k), ratio) for k in range(3)]
    return list(dict.fromkeys(found))


def _multiples(ratios: Ratios, support: Iterable[Monomial]) -> list[tuple[int, Monomial]]:
    found = []
    for monomial in support:
        for part, identity in enumerate(ratios.identities):
            for own in identity:
                factor = times(monomial, own, -1)
                if all(
                    k >= 0 for name, k in ratios.powers(factor).items() if name in ratios.absent
                ):
                    found.append((part, factor))
    return list(dict.fromkeys(found))


def solve(
    ratios: Ratios,
    weighed: Sequence[Laurent],
    needed: Sequence[Sequence[int]],
    budget: Budget,
    with_squares: bool,
    strictest: bool = False,
) -> Solution | None:
    """In each `needed` set of columns some weight is positive.

    The solution has few extra terms; or if `strictest`, as many negative terms as can be had.
    """
    support = list(dict.fromkeys([ratios.constant, *(m for column in weighed for m in column)]))
    multiples = _multiples(ratios, support)
    identities = [as_floats(identity) for identity in ratios.identities]
    free = [shifted(identities[part], monomial) for part, monomial in multiples]
    squares = _squares(ratios, support) if with_squares else []
    columns = [*map(as_floats, weighed), *(square_of(m, r, 1.0) for m, r in squares), *free]
    if len(columns) > _MOST_COLUMNS:
        return None
    budget.spend(_WORK_PER_COLUMN * len(columns))
    sizes = np.array([max(map(abs, column.values()), default=1.0) for column in columns])
    ceilings, balances = (m @ sparse.diags(1 / sizes) for m in _matrices(ratios, columns))
    program = _Program(ceilings.tocsr(), balances.tocsr(), len(weighed), len(squares), needed)
    found = program.solution(budget, strictest)
    if found is None:
        return None
    found = program.refined(found) / sizes
    found /= next(weight for weight in found if weight)
    weights, of_squares, of_multiples = np.split(found, [len(weighed), len(weighed) + len(squares)])
    powers = ratios.powers
    return Solution(
        weights.tolist(),
        Means(
            tuple(
                Multiple(k, powers(m), float(c)) for (k, m), c in zip(multiples, of_multiples) if c
            ),
            tuple(
                Square(powers(m), powers(r), float(c))
                for (m, r), c in zip(squares, of_squares)
                if c
            ),
        ),
    )


def _matrices(ratios: Ratios, columns: Sequence[Laurent]) -> tuple[sparse.coo_array, ...]:
    """Rows that must not be positive, and rows that must be zero."""
    by_monomial: dict[Monomial, list[tuple[int, float]]] = {}
    for k, column in enumerate(columns):
        for monomial, c in column.items():
            if any(monomial):
                by_monomial.setdefault(monomial, []).append((k, c))
    found = []
    for rows in (list(by_monomial.values()), balance_rows(ratios, columns)):
        entries = [(c, i, k) for i, row in enumerate(rows) for k, c in row] or [(0.0, 0, 0)]
        values, *place = zip(*entries)
        matrix = sparse.coo_array((values, tuple(place)), shape=(len(rows) or 1, len(columns)))
        matrix.sum_duplicates()
        found.append(matrix)
    return tuple(found)


@dataclass(frozen=True)
class _Program:
    """The columns are the weights, the squares, and then the multiples, which may be negative."""

    ceilings: sparse.csr_array
    balances: sparse.csr_array
    weights: int
    squares: int
    needed: Sequence[Sequence[int]]

    def solution(self, budget: Budget, strictest: bool) -> Floats | None:
        count, signed = self.ceilings.shape[1], self.weights + self.squares
        split = sparse.hstack([sparse.identity(count), -sparse.identity(count).tocsc()[:, signed:]])
        floors = np.zeros((len(self.needed), count))
        for row, members in zip(floors, self.needed):
            row[list(members)] = -1
        upper = sparse.vstack([self.ceilings, sparse.csr_array(floors)]) @ split
        equal = self.balances @ split
        cost = np.ones(split.shape[1])
        cost[: self.weights] = 1e-3
        tops = np.append(np.zeros(self.ceilings.shape[0]), -np.ones(len(floors)))
        limits = [(0.0, 1e7)] * len(cost)
        if strictest:  # a reward for each term, up to a small size
            own = -sparse.identity(count).tocsr()[self.weights : signed] @ split
            rewarded = sparse.identity(upper.shape[0] + self.squares).tocsc()
            keep = [
                k
                for k in range(rewarded.shape[0])
                if not 0 <= k - self.ceilings.shape[0] < len(floors)
            ]
            upper = sparse.hstack([sparse.vstack([upper, own]), rewarded[:, keep]])
            equal = sparse.hstack([equal, sparse.csr_array((equal.shape[0], len(keep)))])
            tops = np.append(tops, np.zeros(self.squares))
            cost, limits = (
                np.append(1e-3 * cost, -np.ones(len(keep))),
                limits + [(0.0, 1.0)] * len(keep),
            )
        zeros = np.zeros(equal.shape[0])
        found = minimise(cost, limits, budget, A_ub=upper, b_ub=tops, A_eq=equal, b_eq=zeros)
        return None if found is None else split @ found[: split.shape[1]]

    def refined(self, found: Floats) -> Floats:
        """So that what cancels does so to the last digits."""
        found = np.where(np.abs(found) > 1e-11 * np.abs(found).max(), found, 0)
        used = np.flatnonzero(found)
        ceilings = self.ceilings[:, used].toarray() * found[used]
        tight = ceilings.sum(axis=1) > -_TIGHT * np.abs(ceilings).sum(axis=1)
        rows = np.vstack([ceilings[tight], self.balances[:, used].toarray() * found[used]])
        norms = np.abs(rows).sum(axis=1)
        rows = rows[norms > 1e-13 * norms.max()]
        if len(rows):
            rows /= np.abs(rows).sum(axis=1, keepdims=True)
            found[used] *= 1 - np.linalg.lstsq(rows, rows.sum(axis=1), rcond=1e-11)[0]
        return found
