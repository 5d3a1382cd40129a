"""Certificates about regions: where orbits stay, where they end up, and where they blow up."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from isocline.equilibria.polynomials import as_fractions, is_rational
from isocline.model.budget import Budget
from isocline.model.calculus import along
from isocline.model.expr import ONE, ZERO, Expr, number, substitute, symbol, walk
from isocline.model.faces import denominators, model_denominators
from isocline.model.grammar import parse_number
from isocline.model.model import Model
from isocline.model.per_capita import per_capita, vanishes_with
from isocline.proofs.checker.signs import Box, Range, RejectedError, is_positive, is_smooth, require

Data = Mapping[str, Any]


def exact(text: str) -> Fraction:
    top, _, bottom = text.partition("/")
    return parse_number(top) / parse_number(bottom or "1")


def read_range(ends: Any) -> Range:
    low, high = (None if end is None else exact(end) for end in ends)
    require(low is None or high is None or low <= high, "a range is reversed")
    return low, high


def linear_assumptions(model: Model) -> Iterator[tuple[dict[str, Fraction], Fraction]]:
    """Each assumption as sum(slope * state) <= level. Rejects any that is not linear."""
    for condition in (c for a in model.assumptions for c in model.bound_conditions(a)):
        require(
            condition.op == "le" and is_rational(condition.args), "an assumption is not a linear <="
        )
        top, bottom = as_fractions([condition.args[0] - condition.args[1]], model.states)[0]
        require(bottom.is_constant() and top.total_degree() == 1, "an assumption is not linear")
        parts = {powers: Fraction(int(c.p), int(c.q)) for powers, c in (top / bottom).terms()}
        yield (
            {model.states[p.index(1)]: c for p, c in parts.items() if any(p)},
            -sum((c for p, c in parts.items() if not any(p)), Fraction(0)),
        )


def assumption_edges(model: Model) -> Iterator[tuple[Expr, dict[str, Expr]]]:
    """For each assumption: the outward speed, and its edge as one state in terms of the others."""
    rates = dict(zip(model.states, model.bound_rates))
    for slopes, level in linear_assumptions(model):
        *rest, last = slopes
        edge = (number(level) - sum((number(slopes[s]) * symbol(s) for s in rest), ZERO)) / number(
            slopes[last]
        )
        yield sum((number(slope) * rates[s] for s, slope in slopes.items()), ZERO), {last: edge}


def domain(model: Model, assumed: bool) -> Box:
    """The orthant; or if `assumed`, a box round the part of it that the assumptions allow."""
    box: Box = {s: (None if s in model.signed else Fraction(0), None) for s in model.states}
    for slopes, level in linear_assumptions(model) if assumed else ():
        if len(slopes) == 1 or (min(slopes.values()) > 0 and not model.signed & set(slopes)):
            for state, slope in slopes.items():
                (low, high), end = box[state], level / slope
                box[state] = (
                    (low, end if high is None else min(high, end))
                    if slope > 0
                    else (end if low is None else max(low, end), high)
                )
    require(
        all(a is None or b is None or a < b for a, b in box.values()),
        "the assumptions leave no room",
    )
    return box


class Regions:
    def __init__(self, model: Model, budget: Budget) -> None:
        self.model, self.budget = model, budget
        self.rates = dict(zip(model.states, model.bound_rates))

    def holds(self, expr: Expr, box: Box, what: str, strict: bool = True) -> None:
        require(is_positive(expr, box, self.budget, strict), what)

    def growth(self, state: str) -> Expr:
        found = None if state in self.model.signed else per_capita(self.rates[state], state)
        if found is None:
            raise RejectedError(f"the rate of {state} is not proportional to {state}")
        return found

    def defined_on(self, box: Box) -> None:
        require(is_smooth(self.model.bound_rates), "the rates jump")
        for pole in model_denominators(self.model):
            require(
                any(is_positive(side * pole, box, self.budget) for side in (1, -1)),
                f"{pole} may vanish",
            )
        for part in walk(self.model.bound_rates):
            if part.op == "pow" and part.args[1].integer is None:
                self.holds(part.args[0], box, "a root may be undefined", strict=False)
            elif part.op == "log":
                self.holds(part.args[0], box, "a logarithm may be undefined")

    def positive(self, data: Data) -> None:
        """On each face of the orthant, the flow does not point out."""
        box = domain(self.model, data["assumed"])
        for state, rate in self.rates.items():
            if state not in self.model.signed and not per_capita(rate, state):
                require(is_smooth([rate]), "the rates jump")
                require(
                    not any(vanishes_with(pole, state) for pole in denominators([rate])),
                    f"the rate of {state} is undefined at 0",
                )
                self.holds(
                    substitute([rate], {state: ZERO})[0],
                    box,
                    f"{state} may fall at 0",
                    strict=False,
                )
        if data["assumed"]:
            self._assumptions_invariant(box)

    def assumptions_hold(self, data: Data) -> None:
        require(data["assumed"], "the certificate does not cover the assumptions")
        self.positive(data)

    def _assumptions_invariant(self, box: Box) -> None:
        self.defined_on(box)
        lipschitz = not any(
            p.op == "pow" and p.args[1].integer is None for p in walk(self.model.bound_rates)
        )
        for outward, edge in assumption_edges(self.model):
            self.holds(
                -substitute([outward], edge)[0],
                box,
                "the flow may cross an assumption",
                strict=not lipschitz,
            )

    def bounded(self, data: Data) -> Box:
        """The box that every orbit ends up in."""
        self.positive(data)
        box = domain(self.model, data["assumed"])
        self.defined_on(box)
        box = self._sum_bound(data["sum"], box) if data["sum"] else box
        require(all(None not in span for span in box.values()), "a state has no bound")
        return self.shrunk(box, data.get("steps", []), positive_starts=False)

    def non_increasing(self, data: Data) -> None:
        """A weighted sum of all populations never grows, so each orbit has a bound of its own."""
        self.positive(data)
        box = domain(self.model, data["assumed"])
        self.defined_on(box)
        weights = {state: exact(data["weights"][state]) for state in box}
        require(min(weights.values()) > 0 and not self.model.signed, "the sum bounds nothing")
        change = sum((number(w) * self.rates[state] for state, w in weights.items()), ZERO)
        self.holds(-change, box, "the sum may grow", strict=False)

    def _sum_bound(self, data: Data, box: Box) -> Box:
        """W' <= rho - mu W, where W weighs populations, and the squares of signed states."""
        weights, rho, mu = (
            {s: exact(data["weights"][s]) for s in box},
            exact(data["rho"]),
            exact(data["mu"]),
        )
        require(mu > 0 and rho > 0 and min(weights.values()) > 0, "the constants must be positive")
        powers = {s: 2 if s in self.model.signed else 1 for s in box}
        total = sum((number(w) * symbol(s) ** powers[s] for s, w in weights.items()), ZERO)
        self.holds(
            number(rho) - number(mu) * total - along([total], self.rates)[0],
            box,
            "W' may exceed rho - mu W",
            strict=False,
        )
        found: Box = {}
        for state, (low, high) in box.items():
            top = exact(data["bounds"][state])
            require(
                top > 0 and mu * weights[state] * top ** powers[state] > rho,
                f"the bound on {state} is too low",
            )
            found[state] = (-top if low is None else low), (top if high is None else min(top, high))
        return found

    def shrunk(self, box: Box, steps: Any, positive_starts: bool) -> Box:
        """By comparison: a state that falls all through a slab of the box leaves it for good."""
        box = dict(box)
        for state, side, text in steps:
            (low, high), level = box[state], exact(text)
            require(
                low is not None and high is not None and low < level < high, "a step leaves its box"
            )
            rate = (
                self.rates[state]
                if state in self.model.signed
                else per_capita(self.rates[state], state) or self.rates[state]
            )
            if side == "below":
                self.holds(-rate, box | {state: (level, high)}, f"{state} may not fall to {text}")
            else:
                require(positive_starts, "lower bounds do not hold on the boundary")
                self.holds(rate, box | {state: (low, level)}, f"{state} may not rise to {text}")
            box[state] = (low, level) if side == "below" else (level, high)
        return box

    def blow_up(self, data: Data) -> None:
        """In an invariant box, sum(w g) >= kappa sum(w x).

        So P, the product of x^w, has P' >= kappa P^2 by the inequality of the means.
        """
        box = {state: read_range(data["region"][state]) for state in self.rates}
        weights, kappa = {s: exact(w) for s, w in data["weights"].items()}, exact(data["kappa"])
        require(
            kappa > 0 and min(weights.values()) > 0 and sum(weights.values()) == 1,
            "the constants are out of range",
        )
        require(all(box[s][1] is None for s in weights), "the region must be open to infinity")
        self.defined_on(box)
        for state, (low, high) in box.items():
            require(
                state in self.model.signed or (low is not None and low >= 0),
                "the region leaves the orthant",
            )
            for end, sign in ((low, 1), (high, -1)):
                if end is not None and not (
                    end == 0 and sign > 0 and per_capita(self.rates[state], state)
                ):
                    inward = sign * substitute([self.rates[state]], {state: number(end)})[0]
                    self.holds(inward, box, f"the flow may leave the region through {state}")
        surplus = sum(
            (number(w) * (self.growth(s) - number(kappa) * symbol(s)) for s, w in weights.items()),
            ZERO,
        )
        self.holds(surplus, box, "growth may be too slow for a blow-up", strict=False)
        start = {s: exact(data["start"][s]) for s in box}
        inside = all(
            (a is None or a <= start[s]) and (b is None or start[s] <= b)
            for s, (a, b) in box.items()
        )
        conditions = [c for a in self.model.assumptions for c in self.model.bound_conditions(a)]
        allowed = all(
            c is ONE for c in substitute(conditions, {s: number(x) for s, x in start.items()})
        )
        require(
            inside
            and allowed
            and all(x > 0 for s, x in start.items() if s not in self.model.signed),
            "the start is not an allowed point of the region",
        )
