"""Groups persist if their weighted rate of invasion is positive wherever boundary orbits end up.

Then the product of the groups' sizes, to those weights, is an average Lyapunov function. One group
at a time gives the classical chain through an acyclic boundary; several at once cover cycles.
"""

from dataclasses import dataclass, replace

from isocline.model.budget import Budget
from isocline.proofs.checker import wording
from isocline.proofs.checker.errors import require
from isocline.proofs.checker.faces import Boundary
from isocline.proofs.checker.invasion import FaceEvidence, Group
from isocline.proofs.checker.knowledge import Knowledge, Step, check_steps, first_knowledge
from isocline.proofs.checker.methods.floor import Floor
from isocline.proofs.checker.planes import solved


@dataclass(frozen=True)
class Persistence:
    groups: tuple[Group, ...]
    faces: tuple[FaceEvidence, ...]

    def check(self, known: Knowledge, budget: Budget) -> Knowledge:
        boundary = Boundary(self.groups, self.faces, 1)
        words = (
            *boundary.check(known, budget),
            "So that part of the boundary repels on average, and ",
            *wording.joined((size,) for size in boundary.sizes),
            " persists" if len(self.groups) == 1 else " persist",
            " (Garay and Hofbauer, 2003).",
        )
        floors = {frozenset(group.states) for group in self.groups}
        return known.learn(words, persistent=known.persistent | floors)


def with_boundary(known: Knowledge) -> Knowledge:
    """A fresh start, for a proof that covers the orbits on the boundary too."""
    return first_knowledge(known.model, known.flow, replace(known.starts, boundary=True))


def for_positive_starts(bounded: Knowledge) -> Knowledge:
    return replace(bounded, starts=replace(bounded.starts, boundary=False))


@dataclass(frozen=True)
class AttractingBoundary:
    """With the signs reversed, the boundary attracts the starts near it, as a heteroclinic loop may.

    The `bound` is a proof that one box absorbs all orbits, those on the boundary too. A `floor`
    on the total of all populations leaves out the origin, which usually repels.
    """

    bound: tuple[Step, ...]
    groups: tuple[Group, ...]
    faces: tuple[FaceEvidence, ...]
    floor: Floor | None = None

    def check(self, known: Knowledge, budget: Budget) -> Knowledge:
        flow = known.flow
        require(known.inhabited and not known.starts.assumed, "starts may not reach the boundary")
        for group in self.groups:
            require(len(group.states) == 1, "a group is more than one population")
            flow.growth(group.states[0])
        whole = {group.states[0] for group in self.groups} == set(flow.states)
        dimension = len(flow.states) - len(solved(known.planes, flow.states))
        require(
            not known.planes or (whole and dimension > 0), "the planes may not reach the boundary"
        )
        bounded = check_steps(self.bound, with_boundary(known), budget)
        require(not bounded.persistent and not bounded.pinned, "the bound leaves out the boundary")
        bounded = for_positive_starts(bounded)
        if self.floor:
            require(whole and self.floor.weights.keys() == set(flow.states), "the floor is partial")
            require(dimension > 1, "without the origin there is no boundary")
            bounded.need_regular(budget)  # so its inequality holds on the boundary too
            bounded = self.floor.check(bounded, budget)
        words = (
            *Boundary(self.groups, self.faces, -1).check(bounded, budget),
            "So the boundary attracts on average, and orbits that start near it tend to it.",
        )
        return replace(known, proof=(*known.proof, *bounded.proof)).refute(words, "permanent")
