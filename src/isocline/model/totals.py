"""Conserved totals, such as S + I + R, and the smaller model on the start's own level of them.

With such a total every equilibrium lies on a continuum, and has a zero eigenvalue.
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from flint import fmpq_mat

from isocline.model.definitions import Definition
from isocline.model.evaluate import evaluate
from isocline.model.expr import ZERO, Expr, fold, node, number, symbol
from isocline.model.log_rates import terms
from isocline.model.model import Assumption, Model, Parameter
from isocline.model.per_capita import per_capita

_Sum = dict[tuple[int, ...], Fraction]  # from a product of parts to its coefficient


def _as_sums(rates: tuple[Expr, ...]) -> list[_Sum]:
    """Multiplied out as far as is cheap. What cancels here cancels exactly."""
    parts: dict[Expr, int] = {}

    def alone(part: Expr) -> _Sum:
        return {(parts.setdefault(part, len(parts)),): Fraction(1)}

    def visit(part: Expr, args: list[_Sum]) -> _Sum:
        if part.op == "num":
            return {(): part.value}
        if part.op in ("add", "sub", "neg"):
            first, sign = args[0] if len(args) > 1 else {}, 1 if part.op == "add" else -1
            return {
                key: first.get(key, 0) + sign * args[-1].get(key, Fraction(0))
                for key in first | args[-1]
            }
        if part.op not in ("mul", "div") or len(args[0]) * len(args[1]) > 200:
            return alone(part)
        found: _Sum = {}
        for a, x in args[0].items():
            for b, y in (
                args[1] if part.op == "mul" else alone(node("div", (number(1), part.args[1])))
            ).items():
                key = tuple(sorted(a + b))
                found[key] = found.get(key, 0) + x * y
        return found

    return fold(rates, visit)


def without_totals(model: Model) -> tuple[dict[str, Expr], Model] | None:
    """Each total by the name of the parameter that now holds it, and the smaller model."""
    # Later states are the ones removed. One with the form x' = x g is worth keeping, for its face.
    rates = dict(zip(model.states, model.rates))
    states = sorted(rates, key=lambda state: per_capita(rates[state], state) is None)
    sums = _as_sums(tuple(rates[state] for state in states))
    table = [
        [str(total.get(key, 0)) for total in sums] for key in {(), *(k for s in sums for k in s)}
    ]
    basis, count = fmpq_mat(table).numer_denom()[0].nullspace()
    if not 0 < count < len(states):
        return None
    totals, definitions, parameters = {}, dict(model.definitions), dict(model.parameters)
    assumptions = list(model.assumptions)
    for k in range(count):
        weights = {s: int(basis[i, k]) for i, s in enumerate(states) if basis[i, k]}
        last = [*weights][-1]  # no other total holds it, as the basis is in echelon form
        total = sum(
            (number(Fraction(weights.get(s, 0), weights[last])) * symbol(s) for s in model.states),
            ZERO,
        )
        name = next(
            n
            for n in (f"total{k + 1}" + "_" * j for j in range(99))
            if n not in model.scope().names
        )
        level = sum(
            Fraction(w, weights[last]) * Fraction(repr(model.start[s])) for s, w in weights.items()
        )
        rest = symbol(name)
        for _, term in terms(total)[::-1]:
            rest = rest if term is symbol(last) else rest - term
        totals[name], definitions[last], parameters[name] = (
            total,
            Definition(rest),
            Parameter(Fraction(level)),
        )
        assumptions += [Assumption(f"{last} >= 0", (node("le", (ZERO, rest)),), binding=True)] * (
            last not in model.signed
        )
    kept = [state for state in model.states if state not in definitions]
    smaller = replace(
        model,
        equations={s: model.equations[s] for s in kept},
        parameters=parameters,
        definitions=definitions,
        start_formulas={s: number(model.start[s]) for s in kept},
        scenarios={},
        assumptions=tuple(assumptions),
        signed=model.signed & set(kept),
    )
    return totals, smaller


def whole_state(smaller: Model, state: Mapping[str, float]) -> dict[str, float]:
    """With the values of the removed states, and of any other plain definitions."""
    names = [name for name, definition in smaller.definitions.items() if not definition.arguments]
    values = evaluate([smaller.expand(symbol(name)) for name in names], smaller.values | {**state})
    return dict(zip(names, map(float, values))) | {**state}
