"""The search for an average Lyapunov function, and in the plane for a Dulac function."""

from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np

from isocline.equilibria.results import Equilibrium
from isocline.model import printing
from isocline.model.calculus import along, derivatives
from isocline.model.expr import ZERO, Expr, symbol
from isocline.model.faces import model_denominators
from isocline.model.per_capita import vanishes_with
from isocline.proofs.bounds import absorbing_box, comparisons
from isocline.proofs.search import Certificate, Search, short, widest_margin

_MOST_STATES = 6


def find_permanence(search: Search, bounded: Certificate) -> Certificate | None:
    """Plain multipliers settle faces that hold only equilibria; potentials help with cycles."""
    fed = _feeding_order(search)
    if fed is None or len(fed) == len(search.states) or len(search.states) > _MOST_STATES:
        return None
    tries = (
        _with_potentials(search, bounded, fed, degree) for degree in (1, 2) if fed or degree > 1
    )
    return _with_potentials(search, bounded, fed, 0) or next(filter(None, tries), None)


def _feeding_order(search: Search) -> list[str] | None:
    """The states with no per-capita rate, each after those that its inflow is proportional to."""
    waiting = [state for state, growth in search.growth.items() if not growth]
    order: list[str] = []
    while waiting:
        ready = [s for s in waiting if not vanishes_with(search.rates[s], *waiting)]
        if not ready:
            return None
        waiting, order = [s for s in waiting if s not in ready], order + ready
    return order


def _with_potentials(
    search: Search, bounded: Certificate, fed: list[str], degree: int
) -> Certificate | None:
    box, states = absorbing_box(search, bounded), [s for s in search.states if s not in fed]
    growth, n = [g for g in search.growth.values() if g], len(states)
    faces = [face for size in range(n) for face in combinations(states, size)]
    monomials = {
        face: [
            "*".join(m)
            for d in range(1, degree + 1)
            for m in combinations_with_replacement([*face, *fed], d)
        ]
        for face in faces
    }
    starts = np.cumsum([n] + [len(face) + len(monomials[face]) for face in faces])
    blocks = []
    for face, first in zip(faces, starts):
        points = search.samples(
            {s: box[s] if s in (*face, *fed) else (0, 0) for s in box},
            1 + 1200 * len([*face, *fed]) // len(box),
        )
        parts = [along([_product(m)], search.rates)[0] for m in monomials[face]]
        values, rows = search.values([*growth, *parts], points), np.zeros((len(points), starts[-1]))
        present = [states.index(state) for state in face]
        rows[:, :n] = values[:, :n] * [state not in face for state in states]
        rows[:, first : first + len(face) + len(parts)] = values[
            :, [*present, *range(n, n + len(parts))]
        ]
        blocks.append(rows)
    rows = np.vstack(blocks)
    scale = np.abs(rows).max(axis=0) + 1e-300
    limits: Any = [(1e-3, 1.0)] * n + [(-300, 300)] * (starts[-1] - n)
    best = widest_margin(rows / scale, np.zeros(len(rows)), limits)
    if not best or best[1] < 1e-7:
        return None
    solution = best[0] / scale
    for digits in (1, 2, 4, 7):
        texts = [short(value, digits) for value in solution / solution[:n].min()]
        if (rows @ np.array(texts, float)).min() <= 0:
            continue
        given = {}
        for face, first in zip(faces, starts):
            own = texts[first:]
            potential = " + ".join(
                f"({c})*{m}" for c, m in zip(own[len(face) :], monomials[face]) if c != "0"
            )
            given[" ".join(face)] = {
                "multipliers": dict(zip(face, own)),
                "potential": potential or "0",
            }
        if found := search.accepted(
            "permanent", bounded=bounded, weights=dict(zip(states, texts)), faces=given, fed=fed
        ):
            return found
    return None


def _product(text: str) -> Expr:
    first, *rest = map(symbol, text.split("*"))
    return first * rest[0] if rest else first


def find_dulac(search: Search, permanent: Certificate, point: Equilibrium) -> Certificate | None:
    """Among the products of powers of the populations and the denominators."""
    growth, poles = [g for g in search.growth.values() if g], model_denominators(search.model)
    steps = comparisons(search, absorbing_box(search, permanent["bounded"]), lower=True)
    divergence = sum((derivatives([rate], state)[0] for state, rate in search.rates.items()), ZERO)
    changes = [*growth, *(along([pole], search.rates)[0] / pole for pole in poles)]
    names = [*(state for state, g in search.growth.items() if g), *map(printing.text, poles)]
    for used in ([], steps):
        values = search.values(
            [divergence, *changes],
            search.samples(absorbing_box(search, permanent["bounded"], used)),
        )
        values /= np.abs(values).sum(axis=1, keepdims=True) + 1e-300
        best = widest_margin(-values[:, 1:], -values[:, 0], [(-30, 30)] * len(changes))
        for digits in (1, 2, 4) if best and best[1] > -1e-9 else ():
            powers = [short(round(power, 6), digits) for power in best[0]] if best else []
            if (values @ np.array([1, *powers], float)).max() <= 1e-12 and (
                found := search.accepted(
                    "dulac",
                    permanent=permanent,
                    steps=used,
                    equilibrium=point.state,
                    powers=dict(zip(names, powers)),
                )
            ):
                return found
    return None
