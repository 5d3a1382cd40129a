"""Claims for all parameters that meet some conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, cast

from isocline.claims import single
from isocline.claims.closed_forms import entries_of
from isocline.claims.equilibria import about_equilibria, decided, equilibria_for, meant
from isocline.claims.every_start import GLOBAL, while_defined
from isocline.claims.general import proved_by_theorem, true_instead
from isocline.claims.reading import Claim
from isocline.claims.results import Judgement, attempted
from isocline.claims.sampling import WORK_PER_SAMPLE, Variation, meets, variations, with_ties
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.expr import ZERO, Expr, node, substitute
from isocline.model.model import Model
from isocline.model.phrases import listing
from isocline.proofs.checker.universal import Derivation, UniversalStatement
from isocline.proofs.checker.verdicts import Decision, decide_counterexample, decide_for_all

_WORK_FOR_SAMPLES = 3000  # there is no end to the search for counterexamples
_WORK_TO_DECIDE = 8000
_SAMPLES_BESIDE_A_PROOF = 15  # as a check on the checker
_CIRCULAR = (
    "A condition names a coordinate, which takes the equilibrium to exist. To claim that it does, "
    "give conditions on the parameters alone."
)


def judge_given(claim: Claim, given: Sequence[Expr], budget: Budget) -> Judgement:
    judgement = _judged(claim, given, budget)
    if claim.says in GLOBAL and not judgement.holds:
        return replace(judgement, found=judgement.found + true_instead(claim, budget))
    return judgement


def _judged(claim: Claim, given: Sequence[Expr], budget: Budget) -> Judgement:
    of_starts = claim.says in ("approaches", "blows_up_first")
    on_states = not of_starts and any(c.names & set(claim.model.states) for c in given)
    if on_states and claim.says == "equilibrium" and claim.count is None:
        return Judgement(None, _CIRCULAR)
    samples = variations(claim.model, given, claim.signed, of_starts)
    tested, decision, search = 0, _proof(claim, given, budget), budget.part(_WORK_FOR_SAMPLES)
    for sample in samples if of_starts else with_ties(claim.model, given, samples):
        search.charge(WORK_PER_SAMPLE)
        if search.exhausted or (decision and tested >= _SAMPLES_BESIDE_A_PROOF):
            break
        try:
            here = _judge_sample(claim, sample.model, given if on_states else (), search)
        except ExhaustedError:
            continue
        if here is None:
            continue
        if here.holds is False:
            here = _confirmed_failure(claim, sample, here, given, on_states, budget)
        if here.holds is False:
            return here
        tested += 1
    if decision and on_states and not tested:
        text = "It holds of any equilibrium that meets the conditions, but none was found."
        return Judgement(None, text)
    if decision:
        signs = f" ({listing(sorted(claim.signed))} of either sign)" if claim.signed else ""
        text = f"The conditions imply it, for all positive parameters{signs}."
        text += " The equilibrium is taken to exist." if on_states else while_defined(claim)
        command = "theorems" if claim.says in GLOBAL else "conditions"
        return Judgement(True, text, (command,), decision)
    if not tested:
        return Judgement(None, "No values that meet the conditions were found.")
    return Judgement(
        None, f"No counterexample was found among {tested} sets of values, and no proof."
    )


def _judge_sample(
    claim: Claim, model: Model, on_coordinates: Sequence[Expr], budget: Budget
) -> Judgement | None:
    """With conditions on its coordinates, judge an equilibrium that meets them, if there is one."""
    if not on_coordinates:
        return single.judge_at(claim, model, budget, hasty=True)
    found = equilibria_for(claim, model, budget, hasty=True)
    candidates = meant(claim, found.equilibria)
    chosen = [point for point in candidates if meets(on_coordinates, model.values | point.state)]
    if not chosen:
        return None
    if claim.says in GLOBAL:
        return single.judge_at(claim, model, budget, hasty=True)
    if claim.count is not None:
        return about_equilibria(claim, replace(found, equilibria=tuple(chosen)))
    verdicts = [about_equilibria(claim, replace(found, equilibria=(point,))) for point in chosen]
    return next((verdict for verdict in verdicts if verdict.holds is False), verdicts[0])


def _confirmed_failure(
    claim: Claim,
    sample: Variation,
    here: Judgement,
    given: Sequence[Expr],
    on_states: bool,
    budget: Budget,
) -> Judgement:
    """It is proved if the checker decides both the failure and the conditions."""
    model, decision = sample.model, None
    if claim.says in single.OF_EQUILIBRIA:
        here = decided(claim, model, here, budget, given if on_states else ())
    if here.decision and not on_states:
        decision = attempted(partial(decide_counterexample, here.decision, given))
    elif here.decision and claim.says in single.OF_EQUILIBRIA:
        decision = here.decision if claim.count is None else None
    elif here.decision:
        there = Judgement(True, "")
        exists = decided(replace(claim, says="equilibrium", count=0), model, there, budget, given)
        decision = here.decision if exists.decision and not exists.holds else None
    changes = (f"{name} = {value}" for name, value in (sample.values | sample.starts).items())
    found = f"With {listing(changes, 'the values of the claim')}, the conditions hold. {here.found}"
    start = sample.starts | dict(here.start)
    return replace(here, found=found, decision=decision, set=sample.values, start=start)


def _derivations(
    claim: Claim, statement: UniversalStatement, example: dict[str, Fraction], budget: Budget
) -> Iterator[Derivation]:
    if claim.says == "positive" or statement.presupposes or not claim.present:
        yield Derivation(None, example)
    entries = entries_of(claim, budget) or ()
    solved = (entry for entry in entries if not entry.polynomial and entry.equations is None)
    yield from (Derivation(entry.state, example) for entry in islice(solved, 4))


def _proof(claim: Claim, given: Sequence[Expr], budget: Budget) -> Decision | None:
    provable = claim.says in (*GLOBAL, "equilibrium", "stable", "unstable")
    if not provable or claim.state or claim.count is not None:
        return None
    kind = cast(Any, claim.says)
    statement = UniversalStatement(claim.model, kind, tuple(given), claim.signed, claim.present)
    absent = {s: ZERO for s in claim.model.states if s not in (claim.present or ())}
    on_face = [node(c.op, tuple(substitute(c.args, absent)), c.value) for c in given]
    sample = next(variations(claim.model, on_face, claim.signed, statement.presupposes), None)
    if sample is None:
        return None
    example = {name: parameter.value for name, parameter in sample.model.parameters.items()}
    if claim.says in GLOBAL and claim.says != "positive":
        return proved_by_theorem(claim, given, example, budget)
    if statement.presupposes:
        example |= {
            s: Fraction(0) if s in absent else x for s, x in sample.model.exact_start.items()
        }
    tries = (
        attempted(partial(decide_for_all, statement, derivation, budget.part(_WORK_TO_DECIDE)))
        for derivation in _derivations(claim, statement, example, budget)
    )
    decision = next(filter(None, tries), None)
    if decision is None and claim.says == "positive":
        return proved_by_theorem(claim, given, example, budget)
    return decision
