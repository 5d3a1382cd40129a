"""Prove that an expression keeps its sign on a box, which may be unbounded.

A box is mapped onto the positive orthant, where a polynomial with no negative coefficient is not
negative (Bernstein's test); where that fails, the box is cut in two. A part that is not rational
is one more variable, which ranges over an enclosure of that part.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import arb

from isocline.equilibria.numbers import ball, enclose, rational
from isocline.equilibria.polynomials import Poly, as_fractions, coefficients, is_rational
from isocline.model.budget import Budget
from isocline.model.expr import Expr, build, fold, symbol, walk

Range = tuple[Fraction | None, Fraction | None]  # None is an open end
Box = dict[str, Range]
MOST_BOXES = 600


class RejectedError(Exception):
    """An obligation could not be established."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise RejectedError(what)


def _has_no_negative_part(poly: Poly, ranges: Sequence[Range], strict: bool) -> bool:
    corners = []
    for k, (low, high) in enumerate(ranges):
        t, degree = poly.context().gen(k), poly.degrees()[k]
        if degree <= 0:
            corners.append({0})
            continue
        if low is None and high is None:
            return False
        if low is None or high is None:
            top, bottom = (
                (rational(low) + t if low is not None else rational(high or Fraction(0)) - t),
                t**0,
            )
        else:
            top, bottom = rational(low) + rational(high) * t, 1 + t
        total, scale = t * 0, t**0
        for part in reversed(coefficients(poly, k)):
            total, scale = total * top + part * scale, scale * bottom
        poly = total
        corners.append({0} if low is None or high is None else {0, int(degree)})
    if any(c < 0 for c in poly.coeffs()):
        return False
    wanted = 2 ** sum(len(ends) - 1 for ends in corners)
    return not strict or wanted == sum(
        all(k in ends for k, ends in zip(powers, corners)) for powers in poly.monoms()
    )


def _halves(span: Range) -> tuple[Range, Range]:
    low, high = span
    if low is None:
        middle = Fraction(0) if high is None or high > 0 else 8 * high - 1
    elif high is None:
        middle = Fraction(0) if low < 0 else max(8 * low, low + 1)
    else:
        middle = (low + high) / 2 if low < 0 or high < 16 * (low or 1) else max(high / 16, 2 * low)
    return (low, middle), (middle, high)


def polynomial_is_positive(
    poly: Poly,
    ranges: Sequence[Range],
    strict: bool,
    budget: Budget,
    unless: Sequence[Poly] = (),
    further: Any = lambda _: [],
) -> bool:
    """Except where one of `unless` is positive. `further` gives the later variables' ranges."""
    used = [
        k
        for k in range(len(ranges))
        if any(p.degrees()[k] > 0 for p in (poly, *unless)) or poly.context().nvars() > len(ranges)
    ]
    pending = [(list(ranges), 0)]
    for _ in range(MOST_BOXES * (1 + 5 * bool(unless))):
        if not pending:
            return True
        budget.check()
        box, depth = pending.pop()
        whole = [*box, *further(box)]
        if _has_no_negative_part(poly, whole, strict) or any(
            _has_no_negative_part(p, whole, True) for p in unless
        ):
            continue
        if (
            not used
            or depth > 45 * len(used)
            or (not unless and _has_no_negative_part(-poly, whole, False))
        ):
            return False
        k = used[depth % len(used)]
        pending += [([*box[:k], half, *box[k + 1 :]], depth + 1) for half in _halves(box[k])]
    return False


def _in_every_direction(poly: Poly, ranges: Sequence[Range], strict: bool, budget: Budget) -> bool:
    """Far out, a form like x^2 - x y + y^2 is decided by ratios to the largest variable."""
    far = [
        k
        for k, (low, high) in enumerate(ranges)
        if low is not None and high is None and poly.degrees()[k] > 0
    ]
    if len(far) < 2 or poly.context().nvars() > len(ranges):
        return False
    names = poly.context().gens()
    for lead in far:
        images = [
            rational(ranges[k][0] or Fraction(0)) + (x if k == lead else x * names[lead])
            if k in far
            else x
            for k, x in enumerate(names)
        ]
        chart = [
            (Fraction(0), None if k == lead else Fraction(1)) if k in far else span
            for k, span in enumerate(ranges)
        ]
        if not polynomial_is_positive(poly.compose(*images), chart, strict, budget):
            return False
    return True


def is_positive(expr: Expr, box: Mapping[str, Range], budget: Budget, strict: bool = True) -> bool:
    """On the closed box, where the expression must also be defined."""
    atoms: dict[Expr, Expr] = {}

    def hide(part: Expr, args: list[Expr]) -> Expr:
        plain = part.op in ("num", "name", "add", "sub", "mul", "div", "neg")
        if plain or (part.op == "pow" and part.args[1].integer is not None):
            return build(part.op, *args) if args else part
        return atoms.setdefault(part, symbol(f"#{len(atoms)}"))

    hidden = fold([expr], hide)[0]
    atoms = {part: name for part, name in atoms.items() if name.value in hidden.names}
    names = [name for name in box if name in expr.names]
    top, bottom = as_fractions([hidden], [*names, *(name.value for name in atoms.values())])[0]
    ranges = [box[name] for name in names] or [(Fraction(0), Fraction(0))] * (not atoms)

    def further(part: Sequence[Range]) -> list[Range]:
        return [enclosure(atom, dict(zip(names, part))) for atom in atoms]

    def holds(poly: Poly, strictly: bool) -> bool:
        return polynomial_is_positive(
            poly, ranges, strictly, budget, (), further
        ) or _in_every_direction(poly, ranges, strictly, budget)

    return any(holds(sign * bottom, True) and holds(sign * top, strict) for sign in (1, -1))


def enclosure(part: Expr, box: Mapping[str, Range]) -> Range:
    """Outward bounds: by balls on a bounded box, or else from a monotone function's argument."""
    if part.op in ("exp", "moment", "tanh") or (
        part.op == "pow" and part.args[1].op == "num" and part.args[1].value > 0
    ):
        low, high = _linear_range(part.args[0], box)
        if part.op != "pow" or (low is not None and low >= 0):
            ends = [
                None
                if end is None
                else _ball_range(
                    build(part.op, symbol("z"), *part.args[1:], value=part.value), {"z": (end, end)}
                )
                for end in (low, high)
            ]
            least, most = (Fraction(-1), Fraction(1)) if part.op == "tanh" else (Fraction(0), None)
            bottom = ends[0][0] if ends[0] else None
            return least if bottom is None else max(least, bottom), ends[1][1] if ends[1] else most
    return _ball_range(part, box)


def _linear_range(expr: Expr, box: Mapping[str, Range]) -> Range:
    names = sorted(expr.names)
    if not (names and is_rational([expr])):
        return _ball_range(expr, box)
    top, bottom = as_fractions([expr], names)[0]
    if top.total_degree() > 1 or not bottom.is_constant():
        return _ball_range(expr, box)
    totals: list[Fraction | None] = [Fraction(0), Fraction(0)]
    for powers, c in (top / bottom).terms():
        slope = Fraction(int(c.p), int(c.q))
        ends = box[names[powers.index(1)]] if any(powers) else (Fraction(1), Fraction(1))
        totals = [
            None if t is None or e is None else t + slope * e
            for t, e in zip(totals, ends if slope > 0 else ends[::-1])
        ]
    return totals[0], totals[1]


def _ball_range(expr: Expr, box: Mapping[str, Range]) -> Range:
    values = {}
    for name in expr.names:
        low, high = box[name]
        if low is None or high is None:
            return None, None
        values[name] = (
            arb(rational(low)).union(arb(rational(high))) if low != high else arb(rational(low))
        )
    value = ball(enclose([expr], values)[0])
    if not value.is_finite() or not abs(value) < 10**300:
        return None, None
    # Short ends keep the polynomials' coefficients small.
    return Fraction(math.floor(ends_of(value)[0] * 2**40), 2**40), Fraction(
        math.ceil(ends_of(value)[1] * 2**40), 2**40
    )


def ends_of(value: Any) -> tuple[Fraction, Fraction]:
    """A finite ball's ends, exactly; a tiny ball is widened to 2^-1000."""
    if abs(value) < arb(2) ** -1000:
        return (
            (Fraction(0),) * 2 if value.is_zero() else (-Fraction(1, 2**1000), Fraction(1, 2**1000))
        )
    middle, radius = (
        int(m) * Fraction(2) ** int(e) for m, e in (value.mid().man_exp(), value.rad().man_exp())
    )
    return middle - radius, middle + radius


def is_smooth(roots: Sequence[Expr]) -> bool:
    """Free of jumps, so that solutions obey the comparison theorems."""
    return not any(part.op in ("if", "floor") for part in walk(roots))
