"""What the readers of other programs' files share."""

import warnings
from dataclasses import replace

import numpy as np

from isocline.model.draft import Draft
from isocline.model.errors import InputError
from isocline.model.evaluate import evaluate
from isocline.model.expr import ONE, ZERO, Expr, fold, node, number, substitute, symbol, walk
from isocline.model.grammar import FUNCTIONS
from isocline.model.model import Model
from isocline.model.per_capita import per_capita
from isocline.model.phrases import verb


def refused(what: str) -> Expr:
    """Stands for something unsupported. It is an error only if a rate depends on it."""
    return node("refused", (), what)


TIME = refused("explicit time (forcing)")


def our_name(name: str) -> str:
    return name + "_" * (name in FUNCTIONS or name == "if")


def compare(sign: str, a: Expr, b: Expr) -> Expr:
    """1 if the comparison holds, or else 0."""
    if sign in ("==", "!="):
        yes, no = (ONE, ZERO) if sign == "==" else (ZERO, ONE)
        return node("if", (node("le", (a, b)), node("if", (node("le", (b, a)), yes, no)), no))
    condition = node("le" if "=" in sign else "lt", (a, b) if "<" in sign else (b, a))
    return node("if", (condition, ONE, ZERO))


def choose(truth: Expr, yes: Expr, no: Expr) -> Expr:
    if truth.op == "num":
        return yes if truth.value else no
    if truth.op == "if" and truth.size < 2000:
        return node(
            "if", (truth.args[0], choose(truth.args[1], yes, no), choose(truth.args[2], yes, no))
        )
    return node("if", (node("lt", (ZERO, node("abs", (truth,)))), yes, no))


def hyperbolic(name: str, x: Expr) -> Expr:
    halves = node("exp", (x,)), node("exp", (node("neg", (x,)),))
    return node("div", (node("sub" if name == "sinh" else "add", halves), number(2)))


def finish(draft: Draft) -> Model:
    """Drop what no rate needs, refuse what is unsupported, and find which states are signed."""
    named = {entry.name: entry for entry in draft.definitions}
    pending = [*draft.equations, *draft.starts]
    needed: set[str] = set()
    while pending:
        entry = pending.pop()
        for part in walk([entry.value] if isinstance(entry.value, Expr) else []):
            if part.op == "refused":
                raise InputError(
                    f"{entry.place}: {part.value} is not supported. Isocline takes autonomous "
                    "ordinary differential equations."
                )
            if (
                part.op in ("name", "call")
                and part.value in named
                and part.value not in (*needed, *entry.arguments)
            ):
                needed.add(part.value)
                pending.append(named[part.value])
    draft.definitions = [entry for entry in draft.definitions if entry.name in needed]
    draft.signed = [entry.name for entry in draft.equations]
    model = draft.finish()
    signed = _signed_states(model)
    if signed:
        names = [state for state in model.states if state in signed]
        warnings.warn(
            f"{verb(names, 'is', 'are')} taken as signed (a start is negative, or the "
            "equations allow a fall through 0).",
            stacklevel=2,
        )
    return replace(model, signed=frozenset(signed))


def _signed_states(model: Model) -> set[str]:
    signed, rng = {state for state, x in model.start.items() if x < 0}, np.random.default_rng(0)
    scales = {
        s: (abs(x) or 1.0)
        * 10 ** (rng.uniform(-1, 1, 4000) * rng.choice([1, 3, 10], 4000))
        * (rng.random(4000) > 0.1)
        for s, x in model.start.items()
    }
    while True:
        values = {
            s: x * rng.choice([-1, 1], len(x)) if s in signed else x for s, x in scales.items()
        }
        crossing = {
            state
            for state, rate in zip(model.states, model.bound_rates)
            if state not in signed
            and not per_capita(rate, state)
            and np.any(evaluate(substitute([rate], {state: ZERO}), values)[0] < 0)
        }
        if not crossing:
            return signed
        signed |= crossing


def at_start(expr: Expr, initial: dict[str, Expr]) -> Expr:
    """The formula at time 0, where `initial` replaces names, again and again."""

    def visit(part: Expr, args: list[Expr]) -> Expr:
        if part is TIME:
            return ZERO
        return (
            initial.get(part.value, symbol(part.value))
            if part.op == "name"
            else node(part.op, tuple(args), part.value)
        )

    for _ in range(len(initial) + 1):
        if (expr := fold([expr], visit)[0]).size > 100_000:
            break
        if not expr.names & initial.keys():
            return fold([expr], visit)[0]
    raise InputError("the initial values depend on each other in a loop, or are too long.")
