"""What the searches share. They work in floating point, and only the checker accepts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from isocline.model.arrays import Floats
from isocline.model.budget import Budget
from isocline.model.evaluate import evaluate
from isocline.model.expr import Expr
from isocline.model.model import Model
from isocline.model.per_capita import per_capita
from isocline.model.printing import exact_text
from isocline.proofs.checker.check import fault, fingerprint

Certificate = dict[str, Any]
Bounds = dict[str, tuple[float, float]]


class Search:
    def __init__(self, model: Model, budget: Budget) -> None:
        self.model, self.budget, self.states = model, budget, model.states
        self.rates = dict(zip(model.states, model.bound_rates))
        self.growth = {
            s: None if s in model.signed else per_capita(r, s) for s, r in self.rates.items()
        }

    def accepted(self, method: str, **data: Any) -> Certificate | None:
        self.budget.check()
        certificate = {"method": method, "model": fingerprint(self.model), **data}
        return None if fault(self.model, certificate, self.budget.share(0.6)) else certificate

    def samples(self, box: Bounds, count: int = 3000) -> Floats:
        """Points on the box's faces and inside it, evenly and at every scale."""
        rng, columns = np.random.default_rng(0), []
        for low, high in box.values():
            if math.isfinite(high - low):
                shares = np.where(
                    rng.random(count) < 0.6, rng.random(count), 10 ** rng.uniform(-6, 0, count)
                )
                column = low + (high - low) * np.select(
                    [(pick := rng.random(count)) < 0.1, pick < 0.2], [0, 1], shares
                )
            else:
                sizes = np.where(
                    rng.random(count) < 0.12,
                    0,
                    10
                    ** np.where(
                        rng.random(count) < 0.6,
                        rng.uniform(-2, 3, count),
                        rng.uniform(-5, 9, count),
                    ),
                )
                column = (
                    low + sizes
                    if math.isfinite(low)
                    else high - sizes
                    if math.isfinite(high)
                    else sizes * rng.choice([-1, 1], count)
                )
            columns.append(column)
        return np.transpose(columns)

    def values(self, roots: Sequence[Expr], points: Floats) -> Floats:
        """One row per point."""
        found = evaluate(roots, dict(zip(self.states, points.T)))
        return np.transpose([np.broadcast_to(column, len(points)) for column in found]).astype(
            float
        )


def as_floats(box: Mapping[str, Sequence[Any]]) -> Bounds:
    return {
        s: (
            -math.inf if a is None else float(Fraction(a)),
            math.inf if b is None else float(Fraction(b)),
        )
        for s, (a, b) in box.items()
    }


def short(value: float, digits: int = 2, toward: int = 0) -> str:
    """A decimal of few digits; rounded up if `toward` is 1, and down if it is -1."""
    if not value:
        return "0"
    unit = Fraction(10) ** (math.floor(math.log10(abs(value))) - digits + 1)
    rounding: Any = {0: round, 1: math.ceil, -1: math.floor}[toward]
    return exact_text(rounding(Fraction(value) / unit) * unit)


def simple_versions(values: Floats) -> Iterator[list[str]]:
    """Ever finer roundings. The fractions recover weights that must cancel a term exactly."""
    scaled = (values / np.abs(values[values != 0]).min()).tolist()
    versions = [[short(v, digits) for v in scaled] for digits in (1, 2, 4)]
    versions.insert(2, [exact_text(Fraction(v).limit_denominator(5000)) for v in scaled])
    yield from (version for k, version in enumerate(versions) if version not in versions[:k])


def widest_margin(
    rows: Floats, offsets: Floats, bounds: Sequence[tuple[float | None, float | None]]
) -> tuple[Floats, float] | None:
    """Maximise m, up to 1, with rows @ x + offsets >= m."""
    from scipy.optimize import linprog

    if not (np.isfinite(rows).all() and np.isfinite(offsets).all()):
        return None
    cost = np.append(np.zeros(rows.shape[1]), -1)
    found = linprog(
        cost,
        np.column_stack([-rows, np.ones(len(rows))]),
        offsets,
        bounds=[*bounds, (None, 1)],
        options={"time_limit": 2},
    )
    return (found.x[:-1], float(found.x[-1])) if found.status == 0 else None
