"""Parameter values that meet a claim's conditions, some of them only just."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, zip_longest

import numpy as np

from isocline.model.arrays import Flags, Floats
from isocline.model.errors import InputError
from isocline.model.evaluate import evaluate
from isocline.model.expr import Expr
from isocline.model.model import Model

_DRAWN = 20_000


def meets(conditions: Sequence[Expr], values: Mapping[str, float]) -> bool:
    """Strict ones with a margin, so that rounding cannot turn an equality into an inequality."""
    for condition in conditions:
        low, high = (
            evaluate(condition.args, values) if condition.args else (0, condition.value or -1)
        )
        if not high - low >= 1e-9 * (abs(low) + abs(high)) * (condition.op == "lt") or (
            condition.op == "lt" and low == high
        ):
            return False
    return True


def variations(
    model: Model, given: Sequence[Expr], starts: bool = False
) -> Iterator[tuple[Model, dict[str, str], dict[str, str]]]:
    """Each model, with the values and starts changed in it; those near the model's own come first.

    Conditions on states are left to the caller, unless they are on the `starts`.
    """
    base = {
        name: abs(value) or 0.1
        for name, value in (model.values | (model.start if starts else {})).items()
    }
    conditions = [c for c in given if c.names <= set(base)]
    rng, centre = np.random.default_rng(0), np.log([*base.values()])

    def holds(logs: Floats) -> Flags:
        verdicts = evaluate(conditions, dict(zip(base, np.exp(logs).T)))
        met: Flags = np.all([np.broadcast_to(v, len(logs)) for v in [True, *verdicts]], axis=0)
        return met

    spreads = np.geomspace(0.3, 2.5, _DRAWN)[:, None]
    logs = centre + spreads * rng.normal(size=(_DRAWN, len(base))) * (
        rng.random((_DRAWN, len(base))) < 0.3 + spreads / 3
    )
    met = holds(logs)
    inside, outside = logs[met][:: max(1, met.sum() // 300)], logs[~met]
    edges = inside.copy()
    if len(outside) and len(inside):
        beyond = outside[rng.integers(len(outside), size=len(inside))]
        for _ in range(6):
            ok = holds(middle := (edges + beyond) / 2)[:, None]
            edges, beyond = np.where(ok, middle, edges), np.where(ok, beyond, middle)
    # Take every tenth first, so that a short search still reaches far values.
    order = sorted(range(len(inside)), key=lambda k: k % 10)
    if all(value > 0 for value in model.values.values()) and meets(conditions, base):
        yield model, {}, {}
    for row in (rows[k] for k in order for rows in (inside, edges)[: 1 + bool(len(outside))]):
        texts = {
            name: f"{x:.3g}"
            for name, x, own in zip(base, np.exp(row), centre)
            if not np.isclose(np.log(x), own) or model.values.get(name, 1) <= 0
        }
        if meets(conditions, base | {name: float(text) for name, text in texts.items()}):
            values, moved = (
                {n: t for n, t in texts.items() if (n in model.states) == is_start}
                for is_start in (False, True)
            )
            with suppress(InputError):
                yield model.with_values(values, start=moved), values, moved


def near_and_plain(model: Model, given: Sequence[Expr]) -> Iterator[tuple[Model, dict[str, str]]]:
    """In turn, values near the model's own, and values near 1, at which no term is negligible."""
    streams = [variations(model, given)]
    ones = dict.fromkeys(model.parameters, "0.8")
    with suppress(InputError):
        plain = variations(model.with_values(ones), given)
        streams.append((varied, ones | values, starts) for varied, values, starts in plain)
    for found in chain.from_iterable(zip_longest(*streams)):
        if found:
            yield found[:2]


def scattered_states(model: Model, seed: int) -> list[dict[str, float]]:
    """Near the start, and ever further from it."""
    rng, centre = np.random.default_rng(seed), [abs(x) or 1.0 for x in model.start.values()]
    found = []
    for spread in (0.5, 1, 2, 4, 8):
        signs = [rng.choice([1, -1]) if s in model.signed else 1 for s in model.states]
        sizes = np.exp(spread * rng.normal(size=len(centre))) * centre * signs
        found.append({s: float(f"{x:.3g}") for s, x in zip(model.states, sizes)})
    return found
