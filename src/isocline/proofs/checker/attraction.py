"""Certificates of permanence and of attraction to an equilibrium."""

import math
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any

from flint import fmpq_mat

from isocline.equilibria.numbers import Algebraic, ball, rational
from isocline.equilibria.polynomials import as_fractions, is_rational
from isocline.equilibria.search import roots_by_face
from isocline.model.calculus import along, derivatives
from isocline.model.expr import ONE, ZERO, Expr, number, substitute, symbol, walk
from isocline.model.faces import Face, denominators, model_denominators
from isocline.model.grammar import Scope, parse_formula
from isocline.model.per_capita import without_factor
from isocline.proofs.checker.radial import is_positive_definite
from isocline.proofs.checker.regions import Data, Regions, domain, exact
from isocline.proofs.checker.signs import Box, Range, RejectedError, is_positive, require


class Attraction(Regions):
    """Equilibria are enclosed afresh. A certificate only picks one."""

    @cached_property
    def _roots(self) -> Any:
        return roots_by_face(self.model, self.budget)

    def formula(self, text: str) -> Expr:
        return self.model.bind([self.model.expand(parse_formula(text, Scope(self.model.states)))])[
            0
        ]

    def equilibrium(self, near: Data) -> tuple[dict[str, Expr], dict[str, Any]]:
        """Each coordinate as a number if it is rational, or else as a symbol with an enclosure."""
        require(all(map(math.isfinite, near.values())), "the equilibrium is not finite")
        for point in (p for roots in self._roots[0].values() for p in roots.proved):
            if all(abs(float(ball(x)) - near[s]) <= 1e-9 * abs(near[s]) for s, x in point.items()):
                known = {
                    s: x.poly[0] if isinstance(x, Algebraic) else 0
                    for s, x in point.items()
                    if (isinstance(x, Algebraic) and x.poly.degree() <= 0) or ball(x).is_zero()
                }
                place = {
                    s: number(Fraction(str(known[s]))) if s in known else symbol(f"{s}*")
                    for s in point
                }
                return place, {f"{s}*": ball(x) for s, x in point.items() if s not in known}
        raise RejectedError("there is no such equilibrium")

    def permanent(self, data: Data) -> Box:
        """The weighted growth rate has a positive mean wherever boundary orbits end up.

        On each face, the present species' growth rates and any total derivative have mean zero,
        so multiples of them may be added (Garay and Hofbauer, 2003). A state that is `fed`, such as
        a nutrient, has no face: it has an inflow once the others, and those fed before it, persist.
        """
        box, fed = self.bounded(data["bounded"]), list(data["fed"])
        states = [state for state in self.model.states if state not in fed]
        weights = {state: exact(data["weights"][state]) for state in states}
        require(min(weights.values()) > 0, "the weights must be positive")
        require(all(low == 0 for low, _ in box.values()), "the box must reach the boundary")
        require(not self.model.signed, "a state is signed")
        for k, state in enumerate(fed):
            inflow = substitute([self.rates[state]], {state: ZERO})[0]
            for source in (*states, *fed[:k]):
                inflow = without_factor(inflow, source)[1]
            self.holds(inflow, box, f"{state} may have no inflow")
        for present in (p for size in range(len(states)) for p in combinations(states, size)):
            given = data["faces"][" ".join(present)]
            factors = weights | {state: exact(given["multipliers"][state]) for state in present}
            potential = self.formula(given["potential"])
            require(
                is_rational([potential]) and not any(d.names for d in denominators([potential])),
                "a potential must be a polynomial",
            )
            total = sum(
                (number(c) * self.growth(s) for s, c in factors.items()),
                along([potential], self.rates)[0],
            )
            self.holds(
                Face.of(self.model, [*present, *fed]).restrict([total])[0],
                box,
                "the boundary may attract",
            )
        return box

    def dulac(self, data: Data) -> None:
        """Permanence, one interior equilibrium and no closed path leave only that point."""
        require(
            len(self.rates) == 2 and is_rational(self.model.bound_rates),
            "Dulac's test needs a rational planar model",
        )
        box = self.shrunk(self.permanent(data["permanent"]), data["steps"], positive_starts=True)
        interior = self._roots[0].get(Face.of(self.model, self.model.states))
        require(
            interior
            and interior.complete == "everywhere"
            and len(interior.proved) == 1
            and not interior.continua,
            "the interior equilibrium may not be unique",
        )
        require(
            ZERO not in self.equilibrium(data["equilibrium"])[0].values(),
            "the equilibrium is not interior",
        )
        divergence = sum(
            (derivatives([rate], state)[0] for state, rate in self.rates.items()), ZERO
        )
        for text, power in data["powers"].items():
            factor = self.formula(text)
            if factor.op != "name":
                self.holds(factor, box, "a factor of the Dulac function may vanish")
            change = (
                self.growth(factor.value)
                if factor.op == "name"
                else along([factor], self.rates)[0] / factor
            )
            divergence = divergence + number(exact(power)) * change
        require(
            not as_fractions([divergence], self.model.states)[0][0].is_zero(),
            "the divergence is zero",
        )
        self.holds(-divergence, box, "the divergence may be positive", strict=False)

    def lyapunov(self, data: Data) -> None:
        """A weighted sum of Volterra, quadratic and (for absent species) linear terms."""
        box = self.shrunk(self.bounded(data["bounded"]), data["steps"], positive_starts=True)
        place, centre = self.equilibrium(data["equilibrium"])
        decline, changes = ZERO, {}
        for state, rate in self.rates.items():
            weight, x = exact(data["weights"][state]), symbol(state)
            require(weight > 0, "the weights must be positive")
            if place[state] is ZERO and state not in self.model.signed:
                decline = decline - number(weight) * rate
                continue
            rate = self.growth(state) if state in data["volterra"] else rate
            changes[state] = (
                rate - substitute([rate], place)[0]
            )  # that is zero, but shows the factors
            decline = decline - number(weight) * (x - place[state]) * changes[state]
        settled = list(data["strict_in"])
        require(
            settled and self._definite(decline, settled, box, place, centre),
            "V' may not be negative",
        )
        for pinned, state in data["lasalle"]:  # if `pinned` stays put, so must `state`
            require(
                pinned in settled and pinned in changes and state in box,
                "LaSalle's argument has a gap",
            )
            rest = substitute([changes[pinned]], {s: place[s] for s in settled})[0]
            require(
                pinned not in data["volterra"] or place[pinned] is not ZERO,
                "LaSalle's argument has a gap",
            )
            signed = (
                rest
                if place[state] is ZERO and state not in self.model.signed
                else rest * (symbol(state) - place[state])
            )
            require(
                any(self._definite(sign * signed, [state], box, place, centre) for sign in (1, -1)),
                "LaSalle's argument fails",
            )
            settled.append(state)
        require(set(settled) == set(box), "LaSalle's argument does not reach every state")

    def lyapunov_interior(self, data: Data) -> None:
        place = self.equilibrium(data["equilibrium"])[0]
        require(
            not self.model.signed and ZERO not in place.values(), "the equilibrium lacks a species"
        )
        self.lyapunov(data)

    def _definite(
        self, expr: Expr, moving: list[str], box: Box, place: dict[str, Expr], centre: Data
    ) -> bool:
        offsets: dict[str, Range] = {}
        for state in moving:
            enclosure = centre.get(f"{state}*")
            middle = place[state].value if enclosure is None else Fraction(float(enclosure))
            margin = Fraction(0) if enclosure is None else abs(middle) / 10**12
            require(
                enclosure is None or abs(enclosure - rational(middle)) < rational(margin),
                "the equilibrium's enclosure is too wide",
            )
            low, high = box[state]
            absent = place[state] is ZERO and state not in self.model.signed
            require(
                (absent or low is None or low < middle - margin)
                and (high is None or middle + margin < high),
                "the equilibrium is outside the box",
            )
            offsets[state] = (
                (Fraction(0) if absent else None if low is None else low - middle - margin),
                (None if high is None else high - middle + margin),
            )
        shifted = substitute([expr], {s: place[s] + symbol(s) for s in moving})[0]
        others = {s: span for s, span in box.items() if s not in moving and s in shifted.names}
        return is_positive_definite(shifted, offsets, others, centre, self.budget)

    def ellipsoid(self, data: Data) -> None:
        """|y|^2 falls on the unit ball, where x = x* + axes y; that ball is in the open orthant."""
        place, centre = self.equilibrium(data["equilibrium"])
        states, axes = self.model.states, [[exact(entry) for entry in row] for row in data["axes"]]
        require(
            len(axes) == len(states) and all(len(row) == len(states) for row in axes),
            "the axes do not fit the states",
        )
        inverse = fmpq_mat([[rational(entry) for entry in row] for row in axes]).inv().tolist()
        y = [symbol(state) for state in states]
        points = {
            s: sum((number(a) * part for a, part in zip(row, y)), place[s])
            for s, row in zip(states, axes)
        }
        for state, row in zip(states, axes):
            level = centre[f"{state}*"] if place[state].names else rational(place[state].value)
            require(
                state in self.model.signed
                or level**2 > rational(sum((a * a for a in row), Fraction(0))),
                "the region leaves the orthant",
            )
        changes = [
            moved - still
            for moved, still in zip(
                substitute(self.model.bound_rates, points),
                substitute(self.model.bound_rates, place),
            )
        ]
        decline = -sum(
            (
                part * number(Fraction(str(c))) * change
                for part, row in zip(y, inverse)
                for c, change in zip(row, changes)
            ),
            ZERO,
        )
        squared = sum((part * part for part in y), ZERO)
        cube: Box = dict.fromkeys(states, (-ONE.value, ONE.value))
        for pole in substitute(model_denominators(self.model), points):
            require(
                any(
                    is_positive_definite(
                        sign * pole * squared, cube, {}, centre, self.budget, [squared - 1]
                    )
                    for sign in (1, -1)
                ),
                "a pole may lie in the region",
            )
        require(
            is_positive_definite(decline, cube, {}, centre, self.budget, [squared - 1]),
            "V' may not be negative",
        )

    def given_function(self, data: Data) -> None:
        """The user's V does not rise along orbits, and is least at the equilibrium."""
        self.positive(data)
        box, function = domain(self.model, data["assumed"]), self.formula(data["function"])
        self.defined_on(box)
        place, centre = self.equilibrium(data["equilibrium"])
        require(not centre, "the equilibrium is not rational")
        for part in walk([function]):
            require(part.op not in ("if", "floor", "min", "max"), "V is not smooth")
            if part.op == "log" or (part.op == "pow" and part.args[1].integer is None):
                require(self._not_negative(part.args[0], box, strict=True), "V may be undefined")
        for pole in denominators([function]):
            require(
                any(self._not_negative(s * pole, box, strict=True) for s in (1, -1)),
                "V may have a pole",
            )
        slopes = {state: derivatives([function], state)[0] for state in box}
        outward = [(symbol(s) - place[s]) * slope for s, slope in slopes.items()]
        least = all(self._not_negative(part, box) for part in outward) or self._definite(
            sum(outward, ZERO), [*box], box, place, {}
        )
        require(least, "V may not be least at the equilibrium")
        decline = -along([function], self.rates)[0]
        groups = (
            list(group) for size in range(len(box), 0, -1) for group in combinations(box, size)
        )
        require(
            self._not_negative(decline, box, zero_counts=True)
            or any(self._definite(decline, g, box, place, {}) for g in groups),
            "V' may be positive",
        )

    def _not_negative(
        self, expr: Expr, box: Box, zero_counts: bool = False, strict: bool = False
    ) -> bool:
        """Factor by factor, in the open orthant."""
        if not is_rational([expr]):
            return False
        top, bottom = as_fractions([expr], list(box))[0]
        if top.is_zero():
            return zero_counts
        sign = 1
        for poly, may_vanish in ((top, not strict), (bottom, False)):
            content, factors = poly.factor()
            sign *= 1 if content > 0 else -1
            for factor, power in factors:
                written = sum(
                    (
                        number(Fraction(str(c))) * _monomial(list(box), powers)
                        for powers, c in factor.terms()
                    ),
                    ZERO,
                )
                if (may_vanish and power % 2 == 0) or (
                    written.op == "name" and written.value not in self.model.signed
                ):
                    continue
                side = next(
                    (
                        s
                        for s in (1, -1)
                        if is_positive(s * written, box, self.budget, not may_vanish)
                    ),
                    0,
                )
                sign *= side**power
        return sign > 0


def _monomial(names: list[str], powers: Any) -> Expr:
    product = ONE
    for name, power in zip(names, powers):
        product = product * symbol(name) ** int(power)
    return product
