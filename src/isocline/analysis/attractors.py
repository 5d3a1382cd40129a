"""Where orbits from many starts end up, and a map of the basins if they differ."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from isocline.maps import regimes, workers
from isocline.maps.compute import compute_map
from isocline.maps.engine import Engine, Fates
from isocline.maps.grid import Grid, make_axis
from isocline.maps.results import FateMap
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.model import Model
from isocline.model.starts import allowed

_STARTS, _BATCH, _SIDE = 1024, 64, 80
_REACH = 2  # times the window that holds the equilibria and the orbit


@dataclass(frozen=True)
class Share:
    """`low` and `high` bound the share with 95% confidence. `start` is one that leads there."""

    regime: regimes.Regime
    share: float
    low: float
    high: float
    start: dict[str, float]


@dataclass(frozen=True, eq=False)
class Attractors:
    starts: int
    box: dict[str, tuple[float, float]]
    shares: tuple[Share, ...]
    _basins: FateMap | None = field(default=None, repr=False)


def sample_fates(model: Model, box: dict[str, tuple[float, float]], budget: Budget) -> Attractors:
    """From starts drawn uniformly in the box, among those that keep the assumptions."""
    low, high = np.transpose([*box.values()])
    starts = allowed(model, np.random.default_rng(0).uniform(low, high, (50 * _STARTS, len(low))))[
        :_STARTS
    ]
    batches, engine = (
        np.array_split(starts, max(1, len(starts) // _BATCH)),
        Engine(model, most_steps=200_000),
    )
    done: dict[int, Fates] = {}
    with suppress(ExhaustedError):
        done.update(
            workers.in_threads(
                engine,
                lambda k: engine.fates(dict(zip(box, batches[k].T))),
                range(len(batches) if len(starts) else 0),
                workers.core_count(),
                budget,
            )
        )
    if not done:
        raise ExhaustedError
    starts = np.concatenate([batches[k] for k in sorted(done)])
    fates = Fates(*map(np.concatenate, zip(*(done[k] for k in sorted(done)))))
    names, cells, _ = regimes.label(model, fates, [len(starts)], [False])
    shares = [
        Share(
            regime,
            *_wilson(int((cells == k).sum()), len(cells)),
            dict(zip(box, starts[(cells == k).argmax()].tolist())),
        )
        for k, regime in enumerate(names)
    ]
    return Attractors(len(starts), box, tuple(sorted(shares, key=lambda item: -item.share)))


def find_attractors(
    model: Model, window: dict[str, tuple[float, float]], budget: Budget, basins: bool = True
) -> Attractors:
    box = {
        state: (_REACH * low if low < 0 else low, _REACH * high if high > 0 else high)
        for state, (low, high) in window.items()
    }
    found = sample_fates(
        model,
        {s: (float(f"{a:.2g}"), float(f"{b:.2g}")) for s, (a, b) in box.items()},
        budget.share(0.4),
    )
    with suppress(ExhaustedError):
        if basins and len(found.shares) > 1 and len(box) > 1:
            return replace(found, _basins=_basins(model, found, budget))
    return found


def _basins(model: Model, found: Attractors, budget: Budget) -> FateMap:
    """The most varied plane through the model's start, or else through the second fate's."""

    def plane(through: Model, pair: tuple[str, ...], side: int) -> FateMap:
        ends = [(state, *found.box[state]) for state in pair]
        axes = [
            make_axis(model, s, a + (b - a) / side / 2, b - (b - a) / side / 2, side)
            for s, a, b in ends
        ]
        return compute_map(Grid(through, tuple(axes)), budget=budget)

    for through in (model, model.with_values(start=found.shares[1].start)):
        previews = {
            pair: plane(through, pair, 10).cells for pair in combinations(model.states[:4], 2)
        }
        best = min(previews, key=lambda pair: np.bincount(previews[pair].ravel()).max())
        if previews[best].any():
            break
    return plane(through, best, _SIDE)


def _wilson(hits: int, trials: int) -> tuple[float, float, float]:
    z = 1.96
    centre = (hits + z * z / 2) / (trials + z * z)
    half = z * math.sqrt(hits * (trials - hits) / trials + z * z / 4) / (trials + z * z)
    return hits / trials, max(0.0, centre - half), min(1.0, centre + half)
