"""Populations that others feed."""

from collections.abc import Iterator

from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.methods.inflow import Inflow
from isocline.proofs.checker.occupied import occupied_faces
from isocline.proofs.hunt import Hunt


def find_inflow(known: Knowledge, hunt: Hunt) -> Iterator[Inflow]:
    known.need_regular(hunt.budget)
    fed = tuple(
        state
        for state in known.flow.populations
        if not known.persists(state)
        and next(occupied_faces(known, [state], hunt.budget), None) is None
    )
    if fed:
        yield Inflow(fed)
