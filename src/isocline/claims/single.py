"""Claims at one set of parameter values."""

from collections.abc import Sequence
from dataclasses import replace

from isocline.analysis.sweep import sweep
from isocline.claims.digits import all_match, matches
from isocline.claims.reading import Claim
from isocline.claims.results import Judgement
from isocline.continuation.results import Sweep
from isocline.equilibria.results import Equilibria, Equilibrium
from isocline.equilibria.search import find_equilibria
from isocline.model.budget import Budget
from isocline.model.model import Model
from isocline.model.phrases import figure, listing, point
from isocline.model.spans import Span, parameter_span
from isocline.model.totals import without_totals
from isocline.orbits.results import Outcome
from isocline.orbits.simulate import simulate
from isocline.proofs.prove import prove
from isocline.proofs.search import Search
from isocline.proofs.witnesses import Witnesses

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
    """If `hasty`, only a refutation is sought."""
    if claim.says in OF_EQUILIBRIA:
        return about_equilibria(claim, find_equilibria(model, budget, beyond_box=not hasty))
    if claim.says in GLOBAL:
        return _global(claim, model, budget, hasty)
    if claim.says == "bifurcation":
        return _bifurcation(claim, model, budget)
    return _orbit(claim, model)


def meant(claim: Claim, points: Sequence[Equilibrium]) -> list[Equilibrium]:
    return [
        p
        for p in points
        if claim.present in (None, p.present)
        and (
            claim.state is None
            or all_match(claim.state, p.state.values(), 1e-15 if p.evidence == "proved" else 1e-9)
        )
    ]


def _described(points: Sequence[Equilibrium]) -> str:
    return "; ".join(f"{point(p.state)} ({p.stability})" for p in points[:4])


def about_equilibria(claim: Claim, found: Equilibria) -> Judgement:
    command, candidates = ("equilibria",), meant(claim, found.equilibria)
    fitting = [p for p in candidates if claim.says in ("equilibrium", p.stability)]
    on_face = [c for c in found.continua if claim.present in (None, c.present)]
    whole = found.complete != "unknown" and not on_face
    sure = (
        "proved"
        if found.complete == "everywhere" and all(p.evidence == "proved" for p in candidates)
        else "numerical"
    )
    if fitting and (claim.count is None or (whole and len(fitting) == claim.count)):
        return Judgement(
            True,
            f"There is {_described(fitting)}.",
            fitting[0].evidence if claim.count is None else sure,
            command,
        )
    if claim.count is not None and len(fitting) > claim.count:
        return Judgement(False, f"There are {len(fitting)}: {_described(fitting)}.", sure, command)
    if on_face and claim.says == "equilibrium" and claim.state is None and claim.count is None:
        return Judgement(
            True, f"There is a continuum through {point(on_face[0].example)}.", "numerical", command
        )
    if not whole or any(p.stability == "undecided" for p in candidates):
        return Judgement(
            None,
            f"The search for equilibria does not settle it. {_described(candidates)}".strip(),
            None,
            command,
        )
    if candidates:
        such = (
            "The only such equilibrium is"
            if len(candidates) == 1
            else "The only such equilibria are"
        )
        return Judgement(
            claim.count == len(fitting), f"{such} {_described(candidates)}.", sure, command
        )
    if claim.state is not None and found.equilibria:
        target = [float(x) for x in claim.state]
        nearest = min(
            found.equilibria,
            key=lambda p: sum(
                abs(a - b) / (abs(a) + abs(b) + 1e-3) for a, b in zip(p.state.values(), target)
            ),
        )
        return Judgement(
            claim.count == 0,
            f"There is no such equilibrium. The nearest is {_described([nearest])}.",
            sure,
            command,
        )
    return Judgement(
        claim.count == 0,
        f"There is no equilibrium with exactly {listing(claim.present or (), 'no species')} present.",
        sure,
        command,
    )


def _fate(outcome: Outcome) -> str:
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
        return Judgement(None, outcome.note or "", None, ("simulate",))
    return Judgement(holds, _fate(outcome), "numerical", ("simulate",))


def has_gaps(found: Sweep) -> bool:
    """Whether a special point may have been missed."""
    broken = any(
        b.kind == "equilibrium" and {"stuck", "length"} & {*b.ends} for b in found.branches
    )
    return broken or any("time" in note or "missing" in note for note in found.notes)


def _bifurcation(claim: Claim, model: Model, budget: Budget) -> Judgement:
    """The range searched is wide, so that the true value can be named."""
    name, printed = claim.at or ("", None)
    if claim.present is None and (reduction := without_totals(model)):
        model = reduction[1]
    value, usual = float(printed or 0), parameter_span(model, name)
    reach = max(
        0.3 * abs(value), 2 * 10.0 ** int(printed.as_tuple().exponent) if printed is not None else 0
    )
    low = min(usual.low, max(value - reach, value / 4) if value > 0 else value - reach)
    span = Span(name, float(f"{low:.6g}"), float(f"{max(usual.high, value + reach):.6g}"))
    found = sweep(
        model,
        span,
        budget,
        cycles=claim.kind not in ("transcritical", "pitchfork", "fold", "hopf"),
    )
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
        return Judgement(True, f"A {nearest}", "numerical", command)
    text = (
        f"The nearest {nearest}"
        if points
        else f"There is no such {kind} point for {name} from {span.low:g} to {span.high:g}."
    )
    others = [p for p in found.points if printed is not None and matches(printed, p.value)]
    text += f" There is a {others[0].kind.replace('_', ' ')} point there." if others else ""
    unsure = has_gaps(found) or any("continuum" in note for note in found.notes)
    return Judgement(None if unsure else False, text, None if unsure else "numerical", command)


def _global(claim: Claim, model: Model, budget: Budget, hasty: bool) -> Judgement:
    if "start" in claim.text:  # a claim that names a start covers it, whatever the model assumes
        outcome = simulate(model).outcome
        if outcome.kind in _CONTRARY[claim.says]:
            return Judgement(
                False, f"From {point(model.start)}: {_fate(outcome)}", "numerical", ("simulate",)
            )
    equilibria = find_equilibria(model, budget.share(0.3), beyond_box=not hasty)
    if claim.says == "globally_stable" and (claim.state or claim.present is not None):
        local = about_equilibria(replace(claim, says="stable"), equilibria)
        if local.holds is False:
            return local
    if hasty:
        against, certificate = Witnesses(Search(model, budget), equilibria), None
        witness = (
            against.ending("blow_up", "unbounded")
            if claim.says == "bounded"
            else getattr(against, f"not_{claim.says}")()
        )
    else:
        results = {
            f.property: f for f in prove(model, budget, None, equilibria, up_to=claim.says).results
        }
        if claim.says not in results:
            return Judgement(None, "Permanence is not defined for a model with signed states.")
        witness, certificate = results[claim.says].witness, results[claim.says].certificate
    if witness:
        other = f" The other start is {point(witness.other_start)}." if witness.other_start else ""
        return Judgement(
            False,
            f"At {point(witness.start)}: {witness.reason}.{other}",
            witness.evidence,
            ("simulate",),
            start=witness.start,
        )
    if certificate:
        return Judgement(True, "A certificate was found and checked.", "proved", ("prove",))
    return Judgement(None, "Neither a proof nor a counterexample was found.", None, ("prove",))
