"""Sums that never grow. Then no box absorbs all orbits, though each is bounded."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.methods.falling_sum import FallingSum
from isocline.proofs.hunt import Hunt
from isocline.proofs.programs import widest_margin
from isocline.proofs.rounding import as_array
from isocline.proofs.searches.sum_bound import open_groups, snapped
from isocline.proofs.structure import Transfers


def find_falling_sum(known: Knowledge, hunt: Hunt) -> Iterator[FallingSum]:
    transfers = Transfers(known.flow)
    samples = hunt.samples(replace(known, box=known.domain), 400)
    samples = {s: column.clip(max=1e3 * hunt.scales[s]) for s, column in samples.items()}
    for group in open_groups(known, transfers):
        if known.flow.signed & set(group):
            continue
        changes = hunt.finite_values([known.flow.rates[state] for state in group], samples)
        scales = np.array([hunt.scales[state] for state in group])
        rows = changes / scales
        rows /= np.abs(rows).max(axis=1, keepdims=True) + 1e-300
        best = widest_margin(-rows, np.zeros(len(rows)), [(1e-5, 1.0)] * len(group), hunt.budget)
        if not best or best[1] < -1e-7:
            continue
        for weights in (*transfers.balanced(group), *snapped(transfers, group, best[0] / scales)):
            vector = as_array(list(weights.values()))
            if (changes @ vector <= 1e-9 * np.abs(changes) @ vector).all():
                yield FallingSum(weights)
