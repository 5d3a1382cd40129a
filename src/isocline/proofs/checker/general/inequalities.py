"""Polynomials in positive symbols: is one positive wherever some others are?

A fact A p - B > 0 is built in by the change of variable p = (B + s)/A, and B - A p > 0 by
p = B/(A + s), for a new positive s that takes p's name. What is left is to see no negative coefficient.
"""

from collections.abc import Iterator, Sequence

from isocline.equilibria.polynomials import Poly, coefficients, irreducible_factors
from isocline.model.budget import Budget

_WORK_PER_CALL, _WORK_PER_TERM = 0.05, 0.01
_MOST_CHANGES_TRIED = 60
_MOST_TERMS = 2000


def plain_sign(poly: Poly) -> int | None:
    """If all its coefficients have one sign."""
    signs = {1 if c > 0 else -1 for c in poly.coeffs()}
    return None if len(signs) > 1 else signs.pop() if signs else 0


def replaced(poly: Poly, variable: int, top: Poly, bottom: Poly) -> tuple[Poly, int]:
    """The polynomial at top/bottom, times bottom to its degree; and that degree."""
    parts = coefficients(poly, variable)
    total, scale = poly * 0, poly**0
    for part in reversed(parts):
        total, scale = total * top + part * scale, scale * bottom
    return total, max(len(parts) - 1, 0)


def doubtful_part(poly: Poly, budget: Budget) -> Poly:
    """It has the polynomial's sign, and none of the factors whose sign is plain."""
    budget.spend(_WORK_PER_CALL + _WORK_PER_TERM * len(poly))
    if (sign := plain_sign(poly)) is not None:
        return poly**0 * sign
    for factor in irreducible_factors(poly):
        if sign := plain_sign(factor):
            while (division := divmod(poly, sign * factor))[1].is_zero():
                poly = division[0]
    return poly / abs(poly.coeffs()[0])


def _changes(fact: Poly) -> Iterator[tuple[int, Poly, Poly]]:
    """Each gives every positive point at which the fact holds, and perhaps others."""
    for variable, degree in enumerate(fact.degrees()):
        if degree != 1:
            continue
        (rest, slope), s = coefficients(fact, variable), fact.context().gen(variable)
        if plain_sign(slope) == 1:
            yield variable, s - rest, slope
        elif plain_sign(slope) == -1:
            yield variable, rest, s - slope


def follows(goal: Poly, facts: Sequence[Poly], budget: Budget) -> bool:
    """False means only that it was not shown."""
    pending = [(doubtful_part(goal, budget), tuple(facts))]
    for _ in range(_MOST_CHANGES_TRIED):
        if not pending:
            break
        pending.sort(key=lambda case: len(case[0]) + sum(map(len, case[1])), reverse=True)
        goal, left = pending.pop()
        if plain_sign(goal) == 1 or goal in left:
            return True
        for k, fact in enumerate(left):
            for variable, top, bottom in _changes(fact):
                others = [goal, *left[:k], *left[k + 1 :]]
                if all(poly.degrees()[variable] <= 0 for poly in others):
                    continue
                moved = [replaced(poly, variable, top, bottom)[0] for poly in others]
                if max(map(len, moved)) > _MOST_TERMS:
                    continue
                # The old variable was positive, so its new formula is.
                first, *rest = (doubtful_part(poly, budget) for poly in (*moved, top))
                if plain_sign(first) == 1 or first in rest:
                    return True
                pending.append((first, tuple(poly for poly in rest if plain_sign(poly) != 1)))
    return False
