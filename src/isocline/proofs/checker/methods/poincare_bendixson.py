"""On a line, or in a plane with no equilibrium inside, a lone equilibrium attracts everything.

A closed orbit would surround an equilibrium, and the limit region is convex. So each orbit of a
limit set comes from the lone equilibrium, which is impossible if that is stable.
"""

from dataclasses import dataclass

from isocline.model.budget import Budget
from isocline.proofs.checker import wording
from isocline.proofs.checker.errors import require
from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.points import RestPoint
from isocline.proofs.checker.subsystems import need_only_equilibrium


@dataclass(frozen=True)
class PoincareBendixson:
    equilibrium: dict[str, float]
    states: tuple[str, ...]

    def check(self, known: Knowledge, budget: Budget) -> Knowledge:
        require(len(self.states) in (1, 2), "the theorem is for a line or a plane")
        known.need_regular(budget)
        known = known.aimed_at(self.equilibrium, budget)
        part, others = known.subsystem(self.states)
        need_only_equilibrium(known, part, others, budget)
        centre = known.aim()
        point = wording.point({state: centre.floats[state] for state in self.states})
        if len(self.states) == 1:
            words = (
                "In the limit ",
                *wording.names(self.states),
                " obeys an equation of its own, whose only equilibrium in the region is ",
                *point,
                ". So it tends to that.",
            )
            return known.pin(words, self.states)
        known.need_smooth(list(part.rates.values()), budget)
        moving = (*self.states, *(state for state, value in others.items() if value.names))
        on_edge = [state for state in moving if state not in known.flow.signed]
        require(any(map(centre.is_zero, on_edge)), "the equilibrium is not on the boundary")
        local = RestPoint({state: centre.values[state] for state in self.states}, part).described()
        stable = (local.stability, local.evidence) == ("stable", "proved")
        require(stable, "the equilibrium may not be stable")
        words = (
            "In the plane of ",
            *wording.names(self.states),
            " the only equilibrium in the region is ",
            *point,
            ", which is stable and lies on the boundary. So there is no cycle, and by the "
            "Poincaré–Bendixson theorem every orbit tends to it.",
        )
        return known.pin(words, self.states)
