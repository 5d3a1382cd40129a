"""The equilibria at the start's own level of the conserved totals."""

from dataclasses import dataclass, replace

from isocline.equilibria.results import Equilibria
from isocline.equilibria.search import find_equilibria
from isocline.model.budget import Budget
from isocline.model.expr import Expr
from isocline.model.model import Model
from isocline.model.totals import without_totals


@dataclass(frozen=True)
class Conserved:
    """`equilibria` are those at the start's own `totals`, without the states that these fix."""

    totals: dict[str, Expr]
    equilibria: Equilibria


def conserved_totals(model: Model, budget: Budget) -> Conserved | None:
    if not (reduction := without_totals(model)):
        return None
    totals, smaller = reduction
    found = find_equilibria(smaller, budget)
    binding = {assumption.text for assumption in smaller.assumptions if assumption.binding}
    return Conserved(
        totals,
        replace(
            found, equilibria=tuple(p for p in found.equilibria if binding.isdisjoint(p.violates))
        ),
    )
