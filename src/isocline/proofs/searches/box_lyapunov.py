"""Weights for Volterra, quadratic and linear terms, such that their sum falls on samples of the box."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from isocline.equilibria.polynomials import is_rational
from isocline.proofs.checker.flow import Flow
from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.methods.box_lyapunov import BoxLyapunov
from isocline.proofs.hunt import Hunt, Point, float_box
from isocline.proofs.programs import widest_margin
from isocline.proofs.rounding import as_array, simple_versions
from isocline.proofs.searches.poincare_bendixson import subsystems

_MOST_STATES = 6  # beyond that the check seldom ends
_MOST_LEFT_TO_LASALLE = 2
_BEYOND_ROUNDING = 1e-9  # nearer to the equilibrium, a sample tells nothing


def find_lyapunov(known: Knowledge, hunt: Hunt) -> Iterator[BoxLyapunov]:
    if (target := hunt.target(known)) is None:
        return
    known.need_finite_box()
    size = len(known.free) - len(known.planes) - len(known.limit_planes)
    parts = [*subsystems(known, size)][:1] if 0 < size <= _MOST_STATES else []
    for part, others in parts:
        if is_rational(list(part.rates.values())):
            yield from _functions(known, hunt, part, target, in_limit=bool(others))


def _functions(
    known: Knowledge, hunt: Hunt, part: Flow, target: Point, in_limit: bool
) -> Iterator[BoxLyapunov]:
    states, box = part.states, float_box(known.box)
    centre = np.array([target[state] for state in states])
    present = np.array([bool(target[state]) or state in part.signed for state in states])
    samples = hunt.samples(known, 1500)
    far = np.transpose([samples[state] for state in states])
    points = np.vstack([far, centre + (far[:500] - centre) * np.where(present, 1e-2, 1e-4)])
    offsets = (points - centre) / [box[state][1] - box[state][0] for state in states]
    distances = np.where(present, offsets**2, offsets)
    proportional = [s for s in states if target[s] and part.per_capita(s)]
    proportional = [s for s in proportional if known.persists(s) or not in_limit]
    for volterra in [proportional, []] if proportional else [[]]:
        rates = [part.growth(s) if s in volterra else part.rates[s] for s in states]
        declines = -hunt.values(rates, dict(zip(states, points.T))) * np.where(
            present, points - centre, 1
        )
        usable = np.isfinite(declines).all(axis=1) & (distances.sum(axis=1) > _BEYOND_ROUNDING)
        declines, spread = declines[usable], distances[usable]
        for strict in _subsets(states):
            if (lasalle := _lasalle(part, strict, target)) is None:
                continue
            norms = spread[:, [states.index(state) for state in strict]].sum(axis=1)
            rows = declines / np.maximum(norms, 1e-9)[:, None]
            scale = np.abs(rows).max(axis=0) + 1e-300
            limits = [(1e-6, 1.0)] * len(states)
            best = widest_margin(rows / scale, np.zeros(len(rows)), limits, hunt.budget)
            if not best or best[1] < -1e-9:
                continue
            for version in simple_versions(best[0] / scale):
                weights = as_array(version)
                if (declines @ weights >= -1e-11 * (np.abs(declines) @ weights)).all():
                    yield BoxLyapunov(
                        target, dict(zip(states, version)), (*volterra,), strict, lasalle
                    )


def _subsets(states: Sequence[str]) -> Iterator[tuple[str, ...]]:
    for size in range(len(states), max(0, len(states) - _MOST_LEFT_TO_LASALLE - 1), -1):
        yield from combinations(states, size)


def _lasalle(
    part: Flow, strict: Sequence[str], target: Point
) -> tuple[tuple[str, str], ...] | None:
    """A chain in which each settled state's rate holds just one state that is not yet settled."""
    settled, chain = list(strict), []
    while len(settled) < len(part.states):
        links = [(s, part.rates[s].names - set(settled)) for s in settled if target[s]]
        link = next(((s, min(rest)) for s, rest in links if len(rest) == 1), None)
        if link is None:
            return None
        chain.append(link)
        settled.append(link[1])
    return tuple(chain)
