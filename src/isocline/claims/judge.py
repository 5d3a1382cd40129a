"""Send each claim to the test that fits it."""

from collections.abc import Callable
from dataclasses import replace

from isocline.claims import identities, ranges, single
from isocline.claims.reading import Claim, Manuscript
from isocline.claims.results import Judgement, Review, verdict_of
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.expr import node, number, symbol

_SEARCH_SHARE = 0.1  # of a claim's time, for counterexamples, of which there is no end


def review(manuscript: Manuscript, seconds_each: float, progress: Callable[[str], None]) -> Review:
    verdicts = []
    for claim in manuscript.claims:
        progress(f"Checking {claim.id}")
        try:
            judgement = judge(claim, Budget(seconds_each))
        except ExhaustedError:
            judgement = Judgement(None, "The time ran out.")
        verdicts.append(verdict_of(claim, judgement))
    return Review(manuscript.title, manuscript.note or None, tuple(verdicts))


def judge(claim: Claim, budget: Budget) -> Judgement:
    if claim.says == "not_checkable":
        return Judgement(None, f"Not checkable: {claim.text['reason']}")
    if scaling := claim.scaling:
        pairs = ",".join(f"{name}={value}" for name, value in claim.text["with"].items())
        return Judgement(
            scaling.valid,
            scaling.reason,
            scaling.evidence,
            ("nondimensionalize", "--into", claim.text["into"], "--with", pairs),
        )
    if claim.says in ("jacobian", "root"):
        if span := claim.over:
            x = symbol(span.name)
            claim = replace(
                claim, given=(node("lt", (number(span.low), x)), node("lt", (x, number(span.high))))
            )
        return identities.judge_identity(claim, 2 * _SEARCH_SHARE * budget.remaining)
    if claim.given is not None:
        return identities.judge_given(claim, claim.given, _SEARCH_SHARE * budget.remaining)
    if claim.over:
        return ranges.judge_over(claim, claim.over, budget)
    return single.judge_at(claim, claim.model, budget)
