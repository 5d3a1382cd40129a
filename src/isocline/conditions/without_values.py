"""What is kept of an entry when there are no values at which to examine it."""

import random
from dataclasses import replace

from isocline.conditions.checking import is_critical
from isocline.conditions.instances import Values
from isocline.conditions.results import Entry
from isocline.equilibria.numbers import rational
from isocline.equilibria.roots import EXACT_ZERO
from isocline.model.model import Model
from isocline.model.samples import arbitrary_values

# A threshold may need several inequalities to hold at once, so many points are tried for one.
_DECADES, _POINTS = (0.5, 1, 2), 20

THRESHOLDS_NOTE = (
    "A threshold applies where its equilibrium exists and the other conditions for stability hold."
)


def in_general(entry: Entry, model: Model) -> Entry:
    """A threshold is kept if some values bear it out. Nothing of those values is kept."""
    points = _points(model) if entry.thresholds else []
    thresholds = [
        t for t in entry.thresholds if any(is_critical(entry, model, t, at, True) for at in points)
    ]
    return replace(entry, thresholds=tuple(thresholds))


def _points(model: Model) -> list[Values]:
    rng = random.Random(0)
    given = {name: p.given for name, p in model.parameters.items() if p.given is not None}
    drawn = [arbitrary_values(model, rng, decades) for decades in _DECADES for _ in range(_POINTS)]
    return [{n: EXACT_ZERO + rational(x) for n, x in (given | values).items()} for values in drawn]
