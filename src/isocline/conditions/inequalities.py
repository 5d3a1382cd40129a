"""Conditions as an author would print them: gains on one side, losses on the other."""

from collections.abc import Mapping

from isocline.conditions.algebra import Algebra
from isocline.model.expr import ONE, ZERO, Expr, node, substitute
from isocline.model.log_rates import signed_sum, terms

_LARGEST_EXPANSION = 600  # operations, beyond which a formula is not multiplied out


def balanced(expr: Expr) -> Expr:
    """expr > 0, as losses < gains."""
    parts = terms(expr)
    gains, losses = (signed_sum([(1, t) for sign, t in parts if sign == side]) for side in (1, -1))
    return node("lt", (losses, gains))


def positive(algebra: Algebra, expr: Expr, state: Mapping[str, Expr] | None = None) -> Expr | None:
    """The plainest form of expr > 0, or None if it always holds.

    A form in the parameters alone, with `state` put in, is preferred unless it is much longer.
    """
    forms = [(expr, 1.0)]
    if state and (bound := substitute([expr], state)[0]) is not expr:
        forms.append((bound, 0.5))
    candidates = [(2.0 * expr.size, balanced(expr))]
    for form, weight in forms:
        if form.size > _LARGEST_EXPANSION:
            continue
        sign, factors = algebra.doubtful(algebra.ratio(form))
        if sign > 0 and not factors:
            return None
        product = ONE
        for k, factor in enumerate(factors):
            product = product * algebra.written((factor * (sign if k == 0 else 1), algebra.one))
        for way in [algebra.simplify(form), *[product] * bool(factors)]:
            candidates.append(
                (weight * way.size + 2 * (way is product and len(factors) > 1), balanced(way))
            )
    return min(candidates, key=lambda candidate: candidate[0])[1]


def learn(algebra: Algebra, expr: Expr) -> None:
    """Take expr > 0 for granted from now on, if that settles the sign of one factor."""
    if expr is not ZERO and expr.size <= _LARGEST_EXPANSION:
        sign, factors = algebra.doubtful(algebra.ratio(expr))
        if len(factors) == 1:
            algebra.known.append(sign * factors[0])
