"""Claims over a range of one parameter, cut at every bifurcation."""

from dataclasses import replace
from itertools import pairwise

from isocline.analysis.sweep import sweep
from isocline.claims.reading import Claim
from isocline.claims.results import Judgement
from isocline.claims.single import GLOBAL, OF_EQUILIBRIA, judge_at
from isocline.continuation.branches import distinct
from isocline.continuation.seeds import short_decimal
from isocline.model.limits import Deadline
from isocline.model.phrases import figure
from isocline.model.printing import exact_text
from isocline.model.spans import Span


def judge_over(claim: Claim, span: Span, deadline: Deadline) -> Judgement:
    """Between special points equilibria do not change, so one value stands for each stretch.

    Printed coordinates and an orbit's fate can change there, so those are tried near the ends too.
    """
    local = claim.says in OF_EQUILIBRIA
    found = sweep(claim.model, span, deadline.share(0.6), cycles=not local)
    ends = [
        float(b.values[k])
        for b in found.branches
        for k in (0, -1)
        if b.ends[k] in ("infinity", "pole", "face")
    ]
    cuts = distinct([*(point.value for point in found.points), *ends], span)
    shares = [(0, 1)] if local and claim.state is None else [(0, 1), (0, 0.04), (0.96, 1)]
    failures, unsure = [], any("time" in note or "missing" in note for note in found.notes)
    for low, high in pairwise(cuts):
        for a, b in shares:
            value = short_decimal(low + a * (high - low), low + b * (high - low))
            here = judge_at(
                claim, claim.model.with_values({span.name: value}), deadline.share(0.3), hasty=True
            )
            unsure |= here.holds is None
            if here.holds is False:
                failures.append((low, high, replace(here, set={span.name: exact_text(value)})))
                break
    command = ("bifurcations", "--vary", f"{span.name}={span.low:g}:{span.high:g}")
    if failures:
        stretches = [list(failures[0][:2])]
        for low, high, _ in failures[1:]:
            stretches[-1:] = (
                [[stretches[-1][0], high]]
                if low == stretches[-1][1]
                else [stretches[-1], [low, high]]
            )
        where = " and ".join(
            f"from {figure(low, 7)} to {figure(high, 7)}" for low, high in stretches[:4]
        )
        example = max(failures, key=lambda failure: failure[1] - failure[0])[2]
        how = "fails for" if len(shares) == 1 else "fails within the stretch of"
        return replace(
            example,
            found=(
                f"It {how} {span.name} {where}. At {span.name} = {example.set[span.name]}: "
                f"{example.found}"
            ),
        )
    if unsure or claim.says in GLOBAL:
        return Judgement(
            None,
            "No counterexample was found between the special points, but the range is not settled.",
            None,
            command,
        )
    return Judgement(
        True,
        f"It holds in each of the {len(cuts) - 1} stretch(es) between special points.",
        "numerical",
        command,
    )
