"""Claims for all parameters: proved by algebra, or refuted by a counterexample."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from isocline.claims import single
from isocline.claims.reading import Claim
from isocline.claims.results import Judgement
from isocline.claims.sampling import meets, near_and_plain, scattered_states, variations
from isocline.conditions import worker
from isocline.conditions.algebra import Algebra
from isocline.conditions.faces import algebra_for
from isocline.conditions.inequalities import implied
from isocline.conditions.linearisation import slope
from isocline.conditions.results import Entry
from isocline.equilibria.polynomials import is_rational
from isocline.equilibria.search import find_equilibria
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.calculus import derivatives
from isocline.model.evaluate import evaluate
from isocline.model.expr import ZERO, Expr, node, substitute, symbol, walk
from isocline.model.faces import Face
from isocline.model.log_rates import terms
from isocline.model.model import Model, Parameter
from isocline.model.phrases import figure, listing, point
from isocline.model.signs import NOT_NEGATIVE, POSITIVE, possible_signs

_LONGEST_SHOWN, _LARGEST_PROOF = 400, 3000


def _general(model: Model) -> Model:
    """The model with no more known of its parameters than that they are positive."""
    parameters = {name: Parameter(abs(p.value)) for name, p in model.parameters.items()}
    return replace(model, parameters=parameters, scenarios={}, start_formulas={})


@lru_cache(maxsize=16)
def _solved(
    rates: tuple[Expr, ...], states: tuple[str, ...], signed: frozenset[str]
) -> dict[Face, list[Entry] | None]:
    """The faces solved so far for these equations, whatever the values."""
    return {}


def entries_of(claim: Claim) -> list[Entry] | None:
    if claim.present is None:
        return None
    model, face = claim.model, Face.of(claim.model, claim.present)
    solved = _solved(model.rates, model.states, model.signed)
    if face not in solved:
        solved[face] = worker.answers(_general(model), [face], Budget(4)).get(face)
    return solved[face]


def _vanishes(algebra: Algebra, gap: Expr, entry: Entry | None) -> bool:
    whole = substitute([gap], entry.state)[0] if entry else gap
    if whole.size > _LARGEST_PROOF:
        return False
    top = algebra.ratio(whole)[0]
    known = list(entry.equations or ()) if entry else []
    if entry and entry.polynomial:
        x = symbol(entry.polynomial.variable)
        known = [
            sum((c * x**k for k, c in enumerate(reversed(entry.polynomial.coefficients))), ZERO)
        ]
    return bool(
        top.is_zero() or any((top % algebra.ratio(equation)[0]).is_zero() for equation in known)
    )


def _differs(algebra: Algebra, gap: Expr, entry: Entry | None) -> bool:
    """Whether the gap is a rational function other than 0, and so is 0 on no open set."""
    if entry and (entry.polynomial or entry.equations is not None):
        return False
    whole = substitute([gap], entry.state)[0] if entry else gap
    return (
        whole.size <= _LARGEST_PROOF and is_rational([whole]) and not _vanishes(algebra, gap, entry)
    )


def _compared(
    true: Expr, claimed: Expr, values: dict[str, float], state: dict[str, float]
) -> tuple[float, float, float]:
    """Both values, and how far rounding and the state's own error could set them apart."""
    at = values | state
    ours, theirs, *parts = map(
        float, evaluate([true, claimed, *(t for _, t in terms(claimed) + terms(true))], at)
    )
    noise = 1e-10 * float(np.abs(parts).sum())
    for name, x in at.items():
        moved = evaluate([true, claimed], at | {name: x * (1 + (1e-8 if name in state else 1e-12))})
        noise += abs(moved[0] - ours) + abs(moved[1] - theirs)
    return ours, theirs, noise


def judge_identity(claim: Claim, seconds: float) -> Judgement:
    """A Jacobian entry, or a polynomial that a coordinate satisfies."""
    model, claimed, entries = claim.model, claim.formula or ZERO, entries_of(claim)
    true, algebra = ZERO, algebra_for(_general(model))
    if claim.says == "jacobian":
        row, column = map(model.states.index, claim.names)
        true = derivatives([model.rates[row]], claim.names[1])[0]
        shown = (
            entries[0].jacobian[row][column]
            if entries
            else slope(algebra, model.rates[row], claim.names[1])
        )
        right = f"The entry is {shown}." if len(str(shown)) < _LONGEST_SHOWN else ""
    else:
        polynomial = is_rational([claimed])
        right = _true_root(claim.names[0], entries[0]) if entries and polynomial else ""
    places: Sequence[Entry | None] = [None] if claim.present is None else entries or []
    if places and all(_vanishes(algebra, node("sub", (claimed, true)), entry) for entry in places):
        return Judgement(True, "It is an identity in the parameters.", "proved", ("conditions",))
    differs = [_differs(algebra, node("sub", (claimed, true)), entry) for entry in places]
    tested, budget = 0, Budget(seconds)
    for count, (varied, values) in enumerate(near_and_plain(model, claim.given or ())):
        if not budget.remaining or tested >= 25 * (1 if claim.present is not None else 8):
            break
        if claim.present is None:
            states = scattered_states(varied, count)
        else:
            search = find_equilibria(varied, Budget(seconds), beyond_box=False)
            states = [p.state for p in single.meant(claim, search.equilibria)]
        for state in (s for s in states if meets(claim.given or (), varied.values | s)):
            ours, theirs, noise = _compared(true, claimed, varied.values, state)
            tested += bool(np.isfinite(ours - theirs))
            if abs(ours - theirs) > noise:
                digits = 6 if figure(theirs) != figure(ours) else 12
                text = (
                    f"{right} At {point(state)} the printed formula gives "
                    f"{figure(theirs, digits)}, not {figure(ours, digits)}."
                )
                return Judgement(False, text.strip(), "numerical", ("conditions",), values)
    if tested and differs and all(differs) and all(c.op == "lt" for c in claim.given or ()):
        # That the conditions can hold, or the equilibrium exist, is known only from samples.
        evidence = "numerical" if claim.given or claim.present is not None else "proved"
        return Judgement(False, f"The formulas differ. {right}".strip(), evidence, ("conditions",))
    if tested >= 10 and claim.given is None and not any(differs):
        what = "states" if claim.present is None else "equilibria"
        text = f"It holds at all {tested} {what} tried, at random parameter values."
        return Judgement(True, text, "numerical", ("conditions",))
    where = (
        "No such equilibrium was found at the values tried."
        if not tested
        else "No counterexample was found."
    )
    return Judgement(None, f"{where} {right}".strip(), None, ("conditions",))


def _true_root(name: str, entry: Entry) -> str:
    if entry.polynomial and entry.polynomial.variable == name:
        coefficients = ", ".join(map(str, entry.polynomial.coefficients))
        listed = f", with the coefficients {coefficients}" * (len(coefficients) < _LONGEST_SHOWN)
        return f"The true polynomial has degree {len(entry.polynomial.coefficients) - 1}{listed}."
    value = str(entry.state[name])
    return f"In truth {name} = {value}." if value != name and len(value) < _LONGEST_SHOWN else ""


def _keeps_sign(model: Model, state: str) -> bool:
    """Where the state is 0 its rate is not negative, and no part of it is infinite, as h/x is."""
    rate = model.rates[model.states.index(state)]
    facts = dict.fromkeys(model.parameters, POSITIVE)
    facts |= {s: NOT_NEGATIVE for s in model.states if s not in model.signed}
    parts = [part for part in walk([rate]) if state in part.names]
    risky = [p.args[-1] for p in parts if p.op in ("div", "log")] + [
        p.args[0]
        for p in parts
        if p.op == "pow" and possible_signs(p.args[1:], facts)[0] != POSITIVE
    ]
    risky = [part for part in risky if state in part.names]
    edge, *others = possible_signs(substitute([rate, *risky], {state: ZERO}), facts)
    return edge <= NOT_NEGATIVE and all(0 not in signs for signs in others)


def _is_proved(claim: Claim, given: Sequence[Expr]) -> bool:
    model = _general(claim.model)
    if claim.says == "positive":
        return all(_keeps_sign(model, s) for s in model.states if s not in model.signed)
    if (
        claim.says not in ("equilibrium", "stable", "unstable")
        or claim.state
        or claim.count is not None
    ):
        return False
    # Conditions on the coordinates speak of an equilibrium that exists, and of every such one.
    presupposed, entries = any(c.names & set(model.states) for c in given), entries_of(claim) or []

    def follows(entry: Entry) -> bool:
        solved = not entry.polynomial and entry.equations is None
        state = entry.state if solved else {s: ZERO for s in model.states if s not in entry.present}

        def bound(conditions: Sequence[Expr]) -> list[Expr]:
            return [node(c.op, tuple(substitute(c.args, state))) for c in conditions]

        facts = bound([*given, *entry.exists_if * presupposed])

        def shown(condition: Expr) -> bool:
            return implied(algebra_for(model), facts, condition)

        if not presupposed and not (solved and all(map(shown, bound(entry.exists_if)))):
            return False
        if claim.says == "unstable":
            return any(shown(node("lt", c.args[::-1])) for c in bound(entry.stable_if))
        return claim.says == "equilibrium" or all(map(shown, bound(entry.stable_if)))

    return bool(entries) and (all if presupposed else any)(map(follows, entries))


def judge_given(claim: Claim, given: Sequence[Expr], seconds: float) -> Judgement:
    """A counterexample is sought first, so that it is also a check on the proof."""
    tested, of_starts = 0, claim.says in ("approaches", "blows_up_first")
    on_states = not of_starts and any(c.names & set(claim.model.states) for c in given)
    proved = _is_proved(claim, given)
    budget = Budget(seconds)
    for varied, values, starts in variations(claim.model, given, of_starts):
        if not budget.remaining or (proved and tested >= 15):
            break
        try:
            here = (
                _judge_one(claim, varied, given, Budget(seconds))
                if on_states
                else single.judge_at(claim, varied, Budget(seconds), hasty=True)
            )
        except ExhaustedError:
            continue
        tested += here is not None
        if here and here.holds is False:
            changed = listing(
                (f"{name} = {value}" for name, value in (values | starts).items()),
                "the values of the claim",
            )
            return replace(
                here,
                found=f"With {changed}, the conditions hold. {here.found}",
                set=values,
                start=starts | dict(here.start),
            )
    if proved:
        return Judgement(
            True, "The conditions imply it, for all positive parameters.", "proved", ("conditions",)
        )
    if not tested:
        return Judgement(None, "No values that meet the conditions were found.")
    return Judgement(
        None, f"No counterexample was found among {tested} sets of values, and no proof."
    )


def _judge_one(
    claim: Claim, model: Model, given: Sequence[Expr], budget: Budget
) -> Judgement | None:
    """Judge an equilibrium whose coordinates meet the conditions, if there is one."""
    found = find_equilibria(model, budget, beyond_box=False)
    chosen = [
        p for p in single.meant(claim, found.equilibria) if meets(given, model.values | p.state)
    ]
    if not chosen:
        return None
    if claim.says in single.GLOBAL:
        return single.judge_at(claim, model, budget, hasty=True)
    if claim.count is not None:
        return single.about_equilibria(claim, replace(found, equilibria=tuple(chosen)))
    verdicts = [single.about_equilibria(claim, replace(found, equilibria=(p,))) for p in chosen]
    return next((verdict for verdict in verdicts if verdict.holds is False), verdicts[0])
