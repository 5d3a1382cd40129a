"""The search for an absorbing box, and for comparisons that shrink it."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from isocline.model.arrays import Floats
from isocline.model.expr import ZERO, build
from isocline.model.log_rates import terms
from isocline.proofs.checker.regions import domain
from isocline.proofs.search import (
    Bounds,
    Certificate,
    Search,
    as_floats,
    short,
    simple_versions,
    widest_margin,
)


def find_bound(
    search: Search, assumed: bool, landmarks: Sequence[Sequence[float]]
) -> Certificate | None:
    box = as_floats(domain(search.model, assumed))
    if np.isfinite([*box.values()]).all():
        return search.accepted("bounded", assumed=assumed, sum=None)
    low, high = np.transpose([*box.values()])
    points = np.vstack([search.samples(box), *landmarks]).clip(low, high)
    powers = np.array([2 if state in search.model.signed else 1 for state in box])
    parts, slopes = points**powers, powers * points ** (powers - 1)
    changes = slopes * search.values([*search.rates.values()], points)
    sizes = [
        sum((build("abs", term) for _, term in terms(rate)), ZERO) for rate in search.rates.values()
    ]
    turnover = np.abs(slopes) * search.values(sizes, points)
    if not np.isfinite(changes).all():
        return None
    options = []
    for mu in (1, 0.3, 0.1, 0.03, 0.01, 0.003, 1e-3, 1e-4, 1e-6):
        for caution in (0, 0.02):  # the first finds exact cancellations, the second room to round
            weights = _weights(changes + mu * parts + caution * turnover)
            for texts in simple_versions(weights) if weights is not None else ():
                exact = np.array([float(Fraction(text)) for text in texts])
                totals = (changes + mu * parts - 1e-13 * turnover) @ exact
                rho = max(float(totals.max()), 1e-3 * mu)
                if np.abs(points[totals.argmax()]).max() < 1e8:
                    options.append(
                        (np.log(rho / mu / exact).sum() + 0.1 * len("".join(texts)), texts, rho, mu)
                    )
            search.budget.check()
    for _, texts, rho, mu in sorted(options)[:4]:
        for allowance in (1.05, 3, 1000):
            level = short(allowance * rho, 2, 1)
            tops = [
                short(1.001 * (float(level) / mu / float(Fraction(w))) ** (1 / k), 3, 1)
                for w, k in zip(texts, powers)
            ]
            total = {
                "weights": dict(zip(box, texts)),
                "rho": level,
                "mu": short(mu),
                "bounds": dict(zip(box, tops)),
            }
            if found := search.accepted("bounded", assumed=assumed, sum=total):
                steps = comparisons(search, absorbing_box(search, found), lower=False)
                return search.accepted("bounded", assumed=assumed, sum=total, steps=steps) or found
    return None


def find_falling_sum(search: Search, assumed: bool) -> Certificate | None:
    """Where mass is conserved no box absorbs all orbits, though each is bounded."""
    points = search.samples(as_floats(domain(search.model, assumed)), 300).clip(max=1e3)
    changes = search.values([*search.rates.values()], points)
    rows = changes / (np.abs(changes).max(axis=1, keepdims=True) + 1e-300)
    best = widest_margin(-rows, np.zeros(len(rows)), [(1e-4, 1.0)] * len(search.states))
    for texts in simple_versions(best[0]) if best and best[1] > -1e-6 else ():
        weights = dict(zip(search.states, texts))
        if found := search.accepted("non_increasing", assumed=assumed, weights=weights):
            return found
    return None


def _weights(rows: Floats) -> Floats | None:
    """Weights of at least 1 with the least rho for which rows @ weights <= rho."""
    from scipy.optimize import linprog

    scale = np.maximum(np.abs(rows).max(axis=1), 1)[:, None]
    matrix = np.column_stack([rows, -np.ones(len(rows))]) / scale
    matrix = matrix[(rows > 0).any(axis=1)]
    cost, limits = [1e-6] * rows.shape[1] + [1], [(1, 1e7)] * rows.shape[1] + [(0, None)]
    found = linprog(cost, matrix, np.zeros(len(matrix)), bounds=limits, options={"time_limit": 1})
    return found.x[:-1] if found.status == 0 else None


def absorbing_box(
    search: Search, bounded: Certificate, steps: list[list[str]] | None = None
) -> Bounds:
    box = as_floats(domain(search.model, bounded["assumed"]))
    for state, top in bounded["sum"]["bounds"].items() if bounded["sum"] else ():
        box[state] = max(box[state][0], -float(top)), min(box[state][1], float(top))
    for state, side, level in [*bounded.get("steps", []), *(steps or [])]:
        box[state] = (
            (box[state][0], float(level)) if side == "below" else (float(level), box[state][1])
        )
    return box


def comparisons(search: Search, box: Bounds, lower: bool, rounds: int = 4) -> list[list[str]]:
    """Steps that each move one wall of the box inwards, as far as samples suggest."""
    box, steps, first = dict(box), [], dict(box)
    for _ in range(rounds):
        for k, state in enumerate(box):
            for sign in (-1, 1)[: 1 + lower]:
                low, high = box[state]
                if high - low < 2e-3 * min(first[state][1], max(abs(high), 1)):
                    continue
                points = search.samples(box, 40)
                levels = low + (high - low) * np.concatenate(
                    [np.geomspace(1e-4, 0.01, 20), np.linspace(0.012, 1, 130)]
                )
                corners = np.array(
                    [
                        [box[s][j >> i & 1] for i, s in enumerate(box)]
                        for j in range(2 ** min(len(box), 6))
                    ]
                )
                grid = np.repeat(np.vstack([points, corners])[None], len(levels) + 1, axis=0)
                grid[:, :, k] = np.append(low, levels)[:, None]
                rates = search.values(
                    [search.growth[state] or search.rates[state]], grid.reshape(-1, len(box))
                )
                failing = grid[~(sign * rates.reshape(len(grid), -1) > 0).all(axis=1), 0, k]
                edge = failing.max(initial=low) if sign < 0 else failing.min(initial=high)
                margin = min(0.015 * (high - low), max(0.4 * (edge - low), 1e-3 * (high - low)))
                level = short(
                    edge - sign * margin,
                    3 + max(0, int(math.log10(abs(high) / (high - low) + 1e-9))),
                    -sign,
                )
                new = (low, float(level)) if sign < 0 else (float(level), high)
                if low < float(level) < high and (
                    new[1] - new[0] < 0.93 * (high - low) or (sign > 0 and low == 0)
                ):
                    box[state] = new
                    steps.append([state, "below" if sign < 0 else "above", level])
    return steps
