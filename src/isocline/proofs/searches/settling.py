"""States whose rates depend on themselves and on settled states alone."""

from collections.abc import Iterator

from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.methods.settling import Settling
from isocline.proofs.hunt import Hunt, Proof


def find_settling(known: Knowledge, hunt: Hunt) -> Iterator[Settling]:
    if (target := hunt.target(known)) is None:
        return
    order: list[str] = []
    reached = hunt.extended(Proof(known), Settling(target))
    while reached and reached.known.free:
        tries = ((s, hunt.extended(reached, Settling(target, (s,)))) for s in reached.known.free)
        state, further = next(((s, proof) for s, proof in tries if proof), ("", None))
        if not further:
            break
        order.append(state)
        reached = further
    if reached:
        yield Settling(target, tuple(order))
