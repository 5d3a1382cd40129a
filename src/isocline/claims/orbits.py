"""Claims about the orbit from one start."""

from isocline.claims.digits import all_match
from isocline.claims.reading import Claim
from isocline.claims.results import Judgement
from isocline.model.model import Model
from isocline.model.phrases import figure, listing, point
from isocline.orbits.results import Outcome
from isocline.orbits.simulate import simulate


def fate_text(outcome: Outcome) -> str:
    if outcome.kind == "equilibrium":
        return f"The orbit comes to rest at {point(outcome.state or {})}."
    details = [f"period {figure(outcome.period)}"] if outcome.period else []
    details += [f"at t = {figure(outcome.time, 7)}"] if outcome.time is not None else []
    details += [f"{listing(outcome.diverging)} diverging"] if outcome.diverging else []
    details += [f"{listing(outcome.survivors)} surviving"] if outcome.survivors else []
    return f"The orbit's fate is {', '.join([outcome.kind.replace('_', '-'), *details])}."


def judge_orbit(claim: Claim, model: Model) -> Judgement:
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
