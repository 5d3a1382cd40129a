"""A sum of Volterra's terms, and their kin, falls by the inequality of the means."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from isocline.equilibria.numbers import Algebraic, ball, is_zero, sign
from isocline.model.budget import Budget
from isocline.model.expr import ONE, ZERO, Expr, node, symbol
from isocline.proofs.checker import wording
from isocline.proofs.checker.errors import RejectedError, require
from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.lasalle import InvariantSet
from isocline.proofs.checker.means import Decomposition, Means, decomposed
from isocline.proofs.checker.ratios import Laurent, Monomial, Ratios, times
from isocline.proofs.checker.wording import Words

Kind = Literal["volterra", "quadratic", "inverse", "linear"]
# The slope of each kind of term is y^first - y^second. The term is 0 at y = 1, and else positive.
_SLOPES = {"volterra": (0, -1), "quadratic": (1, 0), "inverse": (0, -2)}
_MOST_TERMS_TOLD = 14


@dataclass(frozen=True)
class Term:
    """In the ratio of a state or a part; or `linear`, in a population that dies out."""

    name: str
    kind: Kind
    weight: float = 1.0

    def change(self, known: Knowledge, ratios: Ratios) -> Laurent:
        require(self.name in ratios.names and self.name not in ratios.fixed, "a term is constant")
        require((self.kind == "linear") == (self.name in ratios.absent), "a term does not fit")
        rate = ratios.of(known.flow.change_of(ratios.formula_of(self.name) or symbol(self.name)))
        if self.kind == "linear":
            return rate
        scale = 1 / ratios.value(self.name)
        first, second = (
            times(ratios.constant, ratios.unit(self.name), k) for k in _SLOPES[self.kind]
        )
        return ratios.product({first: scale, second: -scale}, rate)


def convertible_rates(known: Knowledge, ratios: Ratios) -> dict[str, Laurent]:
    found = {}
    for state, rate in known.flow.rates.items():
        try:
            found[state] = ratios.of(rate)
        except RejectedError:  # its equation is then of no use, which is no error
            continue
    return found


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
        ratios = Ratios(known, [*map(known.flow.formula, self.parts)], self.in_limit, budget)
        weighed = [(term.change(known, ratios), term.weight) for term in self.terms]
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
        rates = convertible_rates(known, ratios)
        settled = InvariantSet(ratios, found, rates, floored | barriers).settled
        if self.in_limit:
            require({term.name for term in used} <= set(settled), "V may not be 0 where V' is")
        states = [state for state in known.free if state in settled]
        require(states, "LaSalle's argument settles no state")
        return known.pin(self._words(known, ratios, found, states), states)

    def _words(
        self, known: Knowledge, ratios: Ratios, found: Decomposition, states: Sequence[str]
    ) -> Words:
        write = Writer(known, ratios)
        name, floats = known.flow.letter("VUW"), known.aim().floats
        function = ZERO
        for term, weight in zip(self.terms, found.weights):
            if not is_zero(weight):
                function = function + write.constant(weight) * write.term(term)
        return (
            "With the subscript e for the equilibrium, and ",
            write.definition,
            ", which is positive unless ",
            (write.argument, "=", ONE),
            ", let ",
            (symbol(name), "=", function),
            " (constants are shown to five digits). ",
            "On any limit set, the" if self.in_limit else "The",
            " equations of the equilibrium give ",
            *write.decline(name, found),
            ". On an invariant set where that is zero, ",
            *wording.point({state: floats[state] for state in states}),
            ". By LaSalle's principle, every orbit tends there.",
        )


class Writer:
    """Ratios, and sums of them, as a paper would have them."""

    def __init__(self, known: Knowledge, ratios: Ratios) -> None:
        self.ratios, self.letter = ratios, known.flow.letter("ghGH")
        self.argument = symbol(known.flow.letter("mzwq"))

    def g(self, argument: Expr) -> Expr:
        return node("call", (argument,), self.letter)

    @property
    def definition(self) -> wording.Math:
        return self.g(self.argument), "=", self.argument - 1 - node("log", (self.argument,))

    def constant(self, value: Algebraic) -> Expr:
        return wording.rounded(float(ball(value)))

    def monomial(self, monomial: Monomial) -> Expr:
        top, bottom = ONE, ONE
        for name, power in self.ratios.powers(monomial).items():
            own, level = symbol(name), wording.at_rest(name)
            if part := self.ratios.formula_of(name):
                own, level = part, self.constant(self.ratios.value(name))
            elif name in self.ratios.absent:
                level = ONE
            if power < 0:
                own, level = level, own
            top, bottom = top * own ** abs(power), bottom * level ** abs(power)
        return top / bottom

    def term(self, term: Term) -> Expr:
        y = self.monomial(self.ratios.unit(term.name))
        if term.kind == "volterra":
            return self.g(y)
        if term.kind == "quadratic":
            return (y - 1) ** 2 / 2
        return y if term.kind == "linear" else (y - 1) ** 2 / y

    def _summands(self, found: Decomposition) -> Iterator[Expr]:
        for c, monomial, ratio in found.squares:
            yield self.constant(c) * self.monomial(monomial) * (self.monomial(ratio) - 1) ** 2
        for c, monomial, line in found.forms:
            total = ZERO
            for unit, slope in line.items():
                if any(unit):
                    step = self.monomial(unit) - (0 if self.ratios.has_absent(unit) else 1)
                    size = self.constant(slope * sign(slope))
                    total = total + size * step if sign(slope) > 0 else total - size * step
            yield self.constant(c) * self.monomial(monomial) * total**2
        for monomial, c in found.means.items():
            yield self.constant(c) * self.g(self.monomial(monomial))
        for monomial, c in found.absent.items():
            yield self.constant(c) * self.monomial(monomial)

    def decline(self, name: str, found: Decomposition) -> Words:
        summands = list(self._summands(found))
        total = ZERO
        for summand in summands[:_MOST_TERMS_TOLD]:
            total = total - summand
        if len(summands) <= _MOST_TERMS_TOLD:
            return ((wording.rate_of(name), "=", total, "<=", ZERO),)
        more = f", having left out {len(summands) - _MOST_TERMS_TOLD} more terms of these kinds"
        return (wording.rate_of(name), "<=", total), more
