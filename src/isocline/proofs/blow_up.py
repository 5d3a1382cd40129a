"""The search for an invariant region in which populations reach infinity."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from isocline.model.printing import exact_text
from isocline.orbits.results import Simulation
from isocline.proofs.search import Bounds, Certificate, Search, short, widest_margin


def find_blow_up(search: Search, orbits: Sequence[Simulation]) -> Certificate | None:
    """Try the whole orthant, then corners placed along orbits that were seen to blow up."""
    for box in _candidates(search, orbits):
        search.budget.check()
        if _rate(search, box) and (
            found := _certify(search, _enlarged(search, box)) or _certify(search, box)
        ):
            return found
    return None


def _candidates(search: Search, orbits: Sequence[Simulation]) -> Iterator[Bounds]:
    if search.model.signed:
        return
    yield dict.fromkeys(search.states, (0.0, math.inf))
    for orbit in orbits:
        path = np.transpose([*orbit.values.values()])
        sizes = np.maximum.accumulate(path.max(axis=1))
        for factor in (1, 3, 30, 1000, 1e6):
            point = path[min(int(np.searchsorted(sizes, factor * sizes[0])), len(path) - 1)]
            rising = path[-1] >= point
            box = {
                s: (float(short(x, 2, -1)), math.inf) if up else (0.0, float(short(2 * x + 1e-9)))
                for s, x, up in zip(search.states, point, rising)
            }
            if invariant := _made_invariant(search, box):
                yield invariant


def _leak(search: Search, box: Bounds) -> tuple[str, int] | None:
    """A wall through which samples flow out, or all but do."""
    points = search.samples(box, 400)
    points[0] = [low for low, _ in box.values()]
    for k, (state, ends) in enumerate(box.items()):
        for side, end in enumerate(ends):
            if math.isfinite(end) and not (end == 0 and search.growth[state]):
                wall = points.copy()
                wall[:, k] = end * (1.02 if side == 0 else 0.98)
                if not ((1 - 2 * side) * search.values([search.rates[state]], wall) > 0).all():
                    return state, side
    return None


def _made_invariant(search: Search, box: Bounds) -> Bounds | None:
    first = dict(box)
    for _ in range(60):
        if not (leak := _leak(search, box)):
            return box
        state, side = leak
        low, high = box[state]
        if side == 0 and low == 0:
            return None
        if side == 0:
            box[state] = float(short(0.6 * low)) if low > 1e-3 * first[state][0] else 0.0, high
        else:
            box[state] = (
                low,
                float(short(2 * high))
                if high < 1e9 * (1 + first[state][1]) and high < 1e4
                else math.inf,
            )
    return None


def _enlarged(search: Search, box: Bounds) -> Bounds:
    for factor in (0.25, 0.7):
        for _ in range(8):
            before = box
            for group in (box, *([state] for state in box)):
                wider = box | {s: (float(short(factor * box[s][0])), box[s][1]) for s in group}
                if wider != box and not _leak(search, wider) and _rate(search, wider, quick=True):
                    box = wider
            if box == before:
                break
    return box


def _rate(
    search: Search, box: Bounds, quick: bool = False
) -> tuple[dict[str, Fraction], float] | None:
    """Weights, and the least of sum(w g)/sum(w x) over samples."""
    open_ended = [s for s in box if box[s][1] == math.inf and search.growth[s]]
    if not open_ended:
        return None
    points = search.samples(box, 300 if quick else 1500)
    points[0] = [low for low, _ in box.values()]
    growth = search.values([g for s in open_ended if (g := search.growth[s])], points)
    sizes = points[:, [search.states.index(s) for s in open_ended]]
    choices = list(np.eye(len(open_ended)))
    if (
        len(open_ended) > 1
        and (
            best := widest_margin(
                growth / (np.abs(growth).sum(1) + 1e-300)[:, None],
                np.zeros(len(points)),
                [(0, 1)] * len(open_ended),
            )
        )
        and best[1] > 0
    ):
        choices.append(np.round(20 * best[0] / best[0].max()))
    for weights in choices:
        gain, size = growth @ weights, sizes @ weights
        if (gain >= 0).all() and (kappa := (gain[size > 0] / size[size > 0]).min()) > 1e-7:
            return {
                s: Fraction(int(w), int(weights.sum())) for s, w in zip(open_ended, weights) if w
            }, float(kappa)
    return None


def _certify(search: Search, box: Bounds) -> Certificate | None:
    if not (rate := _rate(search, box)):
        return None
    region = {s: [short(a, 4), None if b == math.inf else short(b, 4)] for s, (a, b) in box.items()}
    start = {s: short(min(1.2 * a or 1.0, (a + b) / 2), 3) for s, (a, b) in box.items()}
    weights = {state: exact_text(weight) for state, weight in rate[0].items()}
    return search.accepted(
        "blow_up", region=region, weights=weights, kappa=short(0.7 * rate[1], 2, -1), start=start
    )


def time_bound(certificate: Certificate, start: Mapping[str, float]) -> float | None:
    """The latest time of blow-up from a start in the region; None if the start is outside."""
    inside = all(
        Fraction(a) <= start[s] and (b is None or start[s] <= Fraction(b))
        for s, (a, b) in certificate["region"].items()
    )
    product = math.prod(start[s] ** float(Fraction(w)) for s, w in certificate["weights"].items())
    return 1 / (float(certificate["kappa"]) * product) if inside and product else None
