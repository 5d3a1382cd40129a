"""Moves that each bring one wall of the box inwards, as far as samples suggest."""

import math
from collections.abc import Iterator
from typing import Literal

import numpy as np

from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.methods.comparison import Comparison, Move
from isocline.proofs.hunt import Hunt, Proof, float_box
from isocline.proofs.rounding import short

_LEAST_GAIN = 0.07  # of a range's width; a smaller move is not worth a line of the proof
_NARROW = 2e-3  # beside its state's usual size, a range is then left alone
_SHARES = np.concatenate([[0], np.geomspace(1e-4, 0.01, 20), np.linspace(0.012, 1, 130)])
_MOST_CORNERS = 6  # in so many states


def tightened(proof: Proof, hunt: Hunt, rounds: int, lower: bool = True) -> Proof:
    """The same proof if no wall can be moved."""
    moved = Proof(proof.known)
    sides: list[Literal["below", "above"]] = ["below", "above"] if lower else ["below"]
    for _ in range(rounds):
        before = moved
        for state in proof.known.free:
            for side in sides:
                tries = (
                    hunt.extended(moved, move) for move in _moves(moved.known, hunt, state, side)
                )
                moved = next(filter(None, tries), moved)
        if moved is before:
            break
    moves = tuple(step for step in moved.steps if isinstance(step, Move))
    return (hunt.extended(proof, Comparison(moves)) if moves else None) or proof


def _moves(
    known: Knowledge, hunt: Hunt, state: str, side: Literal["below", "above"]
) -> Iterator[Move]:
    box = float_box(known.box)
    (low, high), sign = box[state], 1 if side == "above" else -1
    width = high - low
    if not np.isfinite(list(box.values())).all() or width < _NARROW * min(
        hunt.scales[state], abs(high)
    ):
        return
    others = hunt.samples(known, 40)
    corners = range(2 ** min(len(box), _MOST_CORNERS))
    columns = {
        s: np.tile(np.append(others[s], [box[s][j >> i & 1] for j in corners]), len(_SHARES))
        for i, s in enumerate(box)
    }
    columns[state] = np.repeat(low + width * _SHARES, len(columns[state]) // len(_SHARES))
    grid = hunt.onto_planes(known, columns, box, keep=[state])
    rates = hunt.values([known.flow.per_capita(state) or known.flow.rates[state]], grid)[:, 0]
    failing = grid[state][~(sign * rates > 0)]
    edge = float(failing.min(initial=high) if sign > 0 else failing.max(initial=low))
    margin = min(0.015 * width, max(0.4 * (edge - low), 1e-3 * width))
    if sign > 0:
        margin = min(margin, 0.4 * (edge - low))
    digits = 3 + max(0, int(math.log10(abs(high) / width + 1e-9)))
    for caution in (1, 5):
        level = short(edge - sign * caution * margin, digits, -sign)
        gain = level - low if sign > 0 else high - level
        if low < level < high and (gain > _LEAST_GAIN * width or (sign > 0 and low == 0)):
            yield Move(state, side, level)
