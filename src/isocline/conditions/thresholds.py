"""Thresholds solved for a parameter, and basic reproduction numbers."""

from collections.abc import Collection, Mapping, Sequence

from isocline.conditions.algebra import Algebra, ordered_sum
from isocline.conditions.linearisation import Rows
from isocline.equilibria.polynomials import coefficients
from isocline.model.calculus import derivatives, determinant
from isocline.model.expr import ZERO, Expr, substitute
from isocline.model.log_rates import terms

_LONGEST = 120


def solved_for_parameter(
    algebra: Algebra, expr: Expr, parameters: Sequence[str], moving: Collection[str]
) -> tuple[str, Expr] | None:
    """The shortest way to write expr = 0 as parameter = formula.

    A parameter that is `moving` the equilibrium itself is a last resort.
    """
    if not expr.names <= set(parameters) or expr.size > 5 * _LONGEST:
        return None
    ways = []
    factors = algebra.doubtful((algebra.ratio(expr)[0], algebra.one)).factors
    for name in parameters if len(factors) == 1 else ():
        parts = coefficients(factors[0], algebra.index(name))
        if len(parts) == 2 and not algebra.depends(factors[0], name, hidden=True):
            value, slope = algebra.written((-parts[0], parts[1])), derivatives([expr], name)[0]
            if slope.op == "num":  # a death rate, say, which the other terms then balance
                value = algebra.simplify(
                    ordered_sum(
                        (-sign, t / slope) for sign, t in terms(substitute([expr], {name: ZERO})[0])
                    )
                )
            ways.append(((name in moving, slope.op != "num", value.size), name, value))
    best = min(
        (way for way in reversed(ways) if way[2].size <= _LONGEST),
        key=lambda way: way[0],
        default=None,
    )
    return best[1:] if best else None


def sotomayor(
    algebra: Algebra,
    growth: Expr,
    parameter: str,
    matrix: Rows,
    residents: Mapping[str, int],
    invader: tuple[str, int],
) -> tuple[Expr, Expr, Expr]:
    """For one invader with rate x G, taking 1 as its entry in both null vectors.

    `growth` is G with all other absent species at zero.
    """
    index = list(residents.values())
    block = [[matrix[i][j] for j in index] for i in index]
    feedback = derivatives([growth], invader[0])[0]
    for k, name in enumerate(residents):  # Cramer's rule for the residents' entries of v
        swapped = [
            [*row[:k], -matrix[i][invader[1]], *row[k + 1 :]] for i, row in zip(index, block)
        ]
        feedback = feedback + derivatives([growth], name)[0] * determinant(swapped) / determinant(
            block
        )
    speed, curvature = substitute(
        [derivatives([growth], parameter)[0], 2 * feedback], {invader[0]: ZERO}
    )
    return ZERO, algebra.simplify(speed), algebra.simplify(curvature)


def reproduction_number(algebra: Algebra, block: Rows) -> Expr | None:
    """By the next-generation matrix (van den Driessche and Watmough, 2002), if it has rank one.

    A gain is a transition if the state that it comes from loses as much; any other is a birth.
    Where births enter several states, a generation is counted from the first of them back to itself.
    """
    names = frozenset().union(*(entry.names for row in block for entry in row))
    if not names <= algebra.positive:
        return None  # which terms are gains would depend on a sign
    n = len(block)
    births = [[ZERO] * n for _ in range(n)]
    for j in range(n):
        parts = terms(block[j][j])
        births[j][j] = sum((term for sign, term in parts if sign > 0), ZERO)
        loss = births[j][j] - block[j][j]
        for i in range(n):
            for sign, term in terms(block[i][j]) if i != j else ():
                if sign < 0:
                    return None
                if algebra.sign_of(loss - term) in (0, 1):
                    loss = loss - term
                else:
                    births[i][j] = births[i][j] + term
    places = [(i, j) for i in range(n) for j in range(n) if births[i][j] is not ZERO]
    if not places:
        return None
    several = min(len({i for i, _ in places}), len({j for _, j in places})) > 1
    if several:
        births = [row if i == places[0][0] else [ZERO] * n for i, row in enumerate(births)]
    moves = [[births[i][j] - block[i][j] for j in range(n)] for i in range(n)]
    minors = (determinant([row[:k] for row in moves[:k]]) for k in range(1, n + 1))
    allowed = (1,) if several else (1, None)
    if any(algebra.sign_of(minor) not in allowed for minor in minors):
        return None  # the others could persist without that state
    negated = [[-entry for entry in row] for row in block]
    return algebra.written(algebra.ratio(1 - determinant(negated) / determinant(moves)))
