"""Cycles that are born outside a narrow range of the parameter, and reach into it."""

from collections.abc import Callable

from isocline.continuation.doubts import Limit
from isocline.cycles.search import Families
from isocline.model.model import Model
from isocline.model.spans import DEFAULT_FACTOR, Span, parameter_span

_SLIVER = 1e-6  # of the value; a flank that is narrower is only rounding in the range's end


def flanks(model: Model, span: Span) -> list[Span]:
    """What a sweep of the usual range would cover besides. A range that strays from it is widened."""
    usual = parameter_span(model, span.name)
    low, high = usual.low, usual.high
    if span.low <= low and high <= span.high:
        return []
    if span.low < low:
        low = min(span.low / DEFAULT_FACTOR, span.low * DEFAULT_FACTOR)
    if span.high > high:
        high = max(span.high / DEFAULT_FACTOR, span.high * DEFAULT_FACTOR)
    ends = [(low, span.low), (span.high, high)]
    return [Span(span.name, a, b) for a, b in ends if b - a > _SLIVER * abs(b)]


def search_flanks(inner: Families, search: Callable[[Span], Families]) -> Limit | None:
    """Families are handed over both ways, as one may fold or double outside and come back.

    Returns the limit, if any, that cut the search of a flank short.
    """
    outer = [search(span) for span in flanks(inner.model, inner.span)]
    count = -1
    while count < (count := sum(len(each.families) for each in [inner, *outer])):
        for flank in outer:
            inner.from_neighbour(flank)
            flank.from_neighbour(inner)
    limits = {flank.cut_by for flank in outer} | {f.end for flank in outer for f in flank.families}
    return "time" if "time" in limits else "work" if "work" in limits else None
