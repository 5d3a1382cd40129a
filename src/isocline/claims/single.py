"""Claims at one set of parameter values."""

from dataclasses import replace
from functools import partial
from typing import cast

from isocline.analysis.totals import sweep_within
from isocline.claims.digits import all_match, matches
from isocline.claims.equilibria import about_equilibria, decided, equilibria_for, meant
from isocline.claims.reading import Claim
from isocline.claims.results import Judgement, attempted
from isocline.continuation.results import Sweep
from isocline.equilibria.results import Equilibria
from isocline.model.budget import Budget
from isocline.model.model import Model
from isocline.model.phrases import figure, listing, point
from isocline.model.spans import Span, parameter_span
from isocline.orbits.results import Outcome
from isocline.orbits.simulate import simulate
from isocline.proofs.checker.statements import Property
from isocline.proofs.checker.verdicts import Checker, Theorem
from isocline.proofs.prove import prove, refute
from isocline.proofs.results import Finding

OF_EQUILIBRIA = ("equilibrium", "stable", "unstable", "neutral")
GLOBAL = ("positive", "bounded", "permanent", "globally_stable")
_CONTRARY = {
    "positive": ("negative",),
    "bounded": ("blow_up", "unbounded", "singular"),
    "permanent": ("heteroclinic", "negative"),
    "globally_stable": (
        "blow_up",
        "unbounded",
        "singular",
        "cycle",
        "torus",
        "chaos",
        "heteroclinic",
    ),
}


def judge_at(claim: Claim, model: Model, budget: Budget, hasty: bool = False) -> Judgement:
    """If `hasty`, only a refutation is sought, and one about equilibria awaits `proved_at`."""
    if claim.says in OF_EQUILIBRIA:
        found = about_equilibria(claim, equilibria_for(claim, model, budget, hasty))
        return found if hasty else decided(claim, model, found, budget)
    if claim.says in GLOBAL:
        return _global(claim, model, budget, hasty)
    if claim.says == "bifurcation":
        return _bifurcation(claim, model, budget)
    return _orbit(claim, model)


def proved_at(claim: Claim, model: Model, hasty: Judgement, budget: Budget) -> Judgement:
    return decided(claim, model, hasty, budget) if claim.says in OF_EQUILIBRIA else hasty


def fate_text(outcome: Outcome) -> str:
    if outcome.kind == "equilibrium":
        return f"The orbit comes to rest at {point(outcome.state or {})}."
    details = [f"period {figure(outcome.period)}"] if outcome.period else []
    details += [f"at t = {figure(outcome.time, 7)}"] if outcome.time is not None else []
    details += [f"{listing(outcome.diverging)} diverging"] if outcome.diverging else []
    details += [f"{listing(outcome.survivors)} surviving"] if outcome.survivors else []
    return f"The orbit's fate is {', '.join([outcome.kind.replace('_', '-'), *details])}."


def _orbit(claim: Claim, model: Model) -> Judgement:
    outcome = simulate(model).outcome
    if claim.says == "blows_up_first":
        holds = set(outcome.diverging or ()) == set(claim.names)
    else:
        holds = claim.kind in (None, outcome.kind) and claim.present in (None, outcome.survivors)
        if claim.state is not None or claim.kind is None:
            holds = holds and outcome.kind == "equilibrium"
        if claim.state is not None:
            holds = holds and all_match(claim.state, (outcome.state or {}).values())
    if outcome.kind == "undecided":
        return Judgement(None, outcome.note or "", ("simulate",))
    return Judgement(holds, fate_text(outcome), ("simulate",))


def has_gaps(found: Sweep, cycles: bool) -> bool:
    """Whether a special point of equilibria, or of `cycles` too, may have been missed."""
    return any(cycles or doubt.about == "equilibria" for doubt in found.doubts)


def _bifurcation(claim: Claim, model: Model, budget: Budget) -> Judgement:
    """The range searched is wide, so that the true value can be named."""
    name, printed = claim.at or ("", None)
    value, usual = float(printed or 0), parameter_span(model, name)
    reach = max(
        0.3 * abs(value), 2 * 10.0 ** int(printed.as_tuple().exponent) if printed is not None else 0
    )
    low = min(usual.low, max(value - reach, value / 4) if value > 0 else value - reach)
    span = Span(name, float(f"{low:.6g}"), float(f"{max(usual.high, value + reach):.6g}"))
    of_cycles = claim.kind not in ("transcritical", "pitchfork", "fold", "hopf")
    found = sweep_within(model, span, budget, cycles=of_cycles)
    command = ("bifurcations", "--vary", f"{name}={span.low:g}:{span.high:g}")
    kind = (claim.kind or "").replace("_", " ").replace("hopf", "Hopf")
    points = sorted(
        (p for p in found.points if p.kind == claim.kind and claim.present in (None, p.present)),
        key=lambda p: abs(p.value - value),
    )
    if points:
        nearest = f"{kind} point is at {name} = {points[0].value:.8g}. {points[0].meaning}"
    if (
        points
        and printed is not None
        and any(
            matches(printed, p.value) or abs(p.value - value) < 1e-9 * (span.high - span.low)
            for p in points[:3]
        )
    ):
        return Judgement(True, f"A {nearest}", command)
    text = (
        f"The nearest {nearest}"
        if points
        else f"There is no such {kind} point for {name} from {span.low:g} to {span.high:g}."
    )
    others = [p for p in found.points if printed is not None and matches(printed, p.value)]
    text += f" There is a {others[0].kind.replace('_', ' ')} point there." if others else ""
    return Judgement(None if has_gaps(found, of_cycles) else False, text, command)


def _global(claim: Claim, model: Model, budget: Budget, hasty: bool) -> Judgement:
    name = cast(Property, claim.says)
    if name == "permanent" and model.signed:
        return Judgement(None, "Permanence is not defined for a model with signed states.")
    if (
        "start" in claim.text and not claim.assumed
    ):  # it covers its start, whatever the model assumes
        outcome = simulate(model).outcome
        if outcome.kind in _CONTRARY[name]:
            return Judgement(
                False, f"From {point(model.start)}: {fate_text(outcome)}", ("simulate",)
            )
    equilibria = None
    if name == "globally_stable" and (claim.state or claim.present is not None):
        equilibria, stable = (
            equilibria_for(claim, model, budget, hasty),
            replace(claim, says="stable"),
        )
        local = about_equilibria(stable, equilibria)
        if local.holds is False:
            return decided(stable, model, local, budget)
    finding = refute(model, budget, name) if hasty else _finding(model, budget, name, claim.assumed)
    if witness := finding.witness:
        other = f" The other start is {point(witness.other_start)}." if witness.other_start else ""
        text = f"At {point(witness.start)}: {witness.reason}.{other}"
        return Judgement(False, text, ("simulate",), finding.theorem, start=witness.start)
    if finding.theorem:
        return _from_theorem(claim, finding.theorem, equilibria, budget)
    text = "Neither a proof nor a counterexample was found."
    if not hasty and not claim.assumed and model.assumptions:
        narrower = _finding(model, budget, name, assumed=True)
        if narrower.verdict == "proved":
            text += f" This much is proved: {narrower.statement}"
            text += " To claim just that, add assumed = true."
    return Judgement(None, text, ("prove",))


def _finding(model: Model, budget: Budget, name: Property, assumed: bool) -> Finding:
    found = prove(model, budget, up_to=name, may_assume=assumed)
    return next(finding for finding in found.results if finding.property == name)


def _from_theorem(
    claim: Claim, theorem: Theorem, equilibria: Equilibria | None, budget: Budget
) -> Judgement:
    """The checker is asked again, about the very point that the claim names."""
    text = f"A certificate was found and checked. {theorem.statement.text()}"
    if equilibria is None:
        return Judgement(True, text, ("prove",), theorem)
    checker = Checker(theorem.statement.model)
    for named in meant(claim, equilibria.equilibria):
        statement = replace(theorem.statement, equilibrium=named.state)
        if decision := attempted(partial(checker.decide, statement, theorem.steps, budget)):
            return Judgement(True, text, ("prove",), decision)
    limit = theorem.statement.equilibrium or {}
    present = tuple(state for state, x in limit.items() if x or state in checker.model.signed)
    fits = claim.present in (None, present) and (
        not claim.state or all_match(claim.state, limit.values())
    )
    return Judgement(None if fits else False, text, ("prove",))
