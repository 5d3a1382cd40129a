"""A sum of Volterra's terms, and their kin, falls by the inequality of the means."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from isocline.equilibria.numbers import ball, is_zero
from isocline.model.budget import Budget
from isocline.proofs.checker import wording
from isocline.proofs.checker.errors import require
from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.lasalle import InvariantSet
from isocline.proofs.checker.means import Decomposition, Means, decomposed
from isocline.proofs.checker.ratios import Ratios, ground_of
from isocline.proofs.checker.volterra_terms import Term, Writer, convertible_rates
from isocline.proofs.checker.wording import Words


@dataclass(frozen=True)
class Volterra:
    """If `in_limit`, V falls only in the limit region, along the orbits of a limit set.

    Those come from where V' = 0. If V is 0 there, then it is 0 all over the limit set.
    """

    equilibrium: dict[str, float]
    terms: tuple[Term, ...]
    parts: tuple[str, ...] = ()
    means: Means = field(default_factory=Means)
    in_limit: bool = False

    def check(self, known: Knowledge, budget: Budget) -> Knowledge:
        known.need_regular(budget)
        known = known.aimed_at(self.equilibrium, budget)
        ratios = Ratios(
            ground_of(known, self.in_limit), [*map(known.flow.formula, self.parts)], budget
        )
        weighed = [(term.change(known.flow, ratios), term.weight) for term in self.terms]
        found = decomposed(ratios, weighed, self.means)
        used = [term for term, weight in zip(self.terms, found.weights) if not is_zero(weight)]
        floored = {state for state in known.flow.states if known.persists(state)}
        floored |= {
            name
            for name in ratios.names
            if (part := ratios.formula_of(name)) and known.never_zero(part, budget)
        }
        barriers = {term.name for term in used if term.kind in ("volterra", "inverse")}
        if self.in_limit:
            poles = {n for c, _ in weighed for m in c for n, k in ratios.powers(m).items() if k < 0}
            require(barriers | poles <= floored, "V may be infinite on a limit set")
        rates = convertible_rates(known.flow, ratios)
        settled = InvariantSet(ratios, found, rates, floored | barriers).settled
        if self.in_limit:
            require({term.name for term in used} <= set(settled), "V may not be 0 where V' is")
        states = [state for state in known.free if state in settled]
        require(states, "LaSalle's argument settles no state")
        return known.pin(self._words(known, ratios, found, states), states)

    def _words(
        self, known: Knowledge, ratios: Ratios, found: Decomposition, states: Sequence[str]
    ) -> Words:
        write = Writer(known.flow, ratios, lambda value: wording.rounded(float(ball(value))))
        floats = known.aim().floats
        return (
            "With the subscript e for the equilibrium, and constants shown to five digits, ",
            *write.function(self.terms, found.weights),
            "On any limit set, the" if self.in_limit else "The",
            " equations of the equilibrium give ",
            *write.decline(found),
            ". On an invariant set where that is zero, ",
            *wording.point({state: floats[state] for state in states}),
            ". By LaSalle's principle, every orbit tends there.",
        )
