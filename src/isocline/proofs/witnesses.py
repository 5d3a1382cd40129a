"""The search for counterexamples."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb

from isocline.equilibria.numbers import ball, enclose, rational
from isocline.equilibria.results import Equilibria, Equilibrium
from isocline.model.arrays import Floats
from isocline.model.calculus import along
from isocline.model.expr import Expr, number, substitute
from isocline.model.phrases import listing, verb
from isocline.model.starts import allowed
from isocline.orbits.results import Simulation
from isocline.orbits.run import Run
from isocline.orbits.simulate import simulate
from isocline.orbits.state import KINDS, LOST, CompiledModel
from isocline.proofs.checker.regions import assumption_edges, domain
from isocline.proofs.checker.signs import RejectedError
from isocline.proofs.results import Witness
from isocline.proofs.search import Search, as_floats, short

_ENDS = {
    "blow_up": "blows up",
    "unbounded": "grows without bound",
    "singular": "runs into a pole, and so does not exist for all time",
    "negative": "makes a population negative",
    "cycle": "ends on a cycle",
    "chaos": "is chaotic",
    "torus": "is quasiperiodic",
    "heteroclinic": "nears a heteroclinic loop on the boundary",
}


class Witnesses:
    def __init__(self, search: Search, equilibria: Equilibria) -> None:
        self.search, self.model, self.equilibria = search, search.model, equilibria
        self.inside = [point for point in equilibria.equilibria if not point.violates]
        self.stable = [p for p in self.inside if (p.stability, p.evidence) == ("stable", "proved")]

    def _named(self, point: Floats) -> dict[str, float]:
        return dict(zip(self.model.states, point.tolist()))

    def _simulate(self, start: Floats) -> Simulation:
        return simulate(self.model.with_values(start=self._named(start)), budget=self.search.budget)

    @cached_property
    def _starts(self) -> Floats:
        """The model's own, then others from a hundredth to a thousand times the equilibria."""
        model, rng = self.model, np.random.default_rng(0)
        own = np.array([*model.start.values()])
        size = np.abs(
            np.vstack([own, *([*p.state.values()] for p in self.equilibria.equilibria)])
        ).max(axis=0)
        size[size == 0] = 1
        factors = 10 ** np.vstack(
            [np.outer([0.3, 1, 2, 3], np.ones(len(own))), rng.uniform(-2, 1, (600, len(own)))]
        )
        signs = np.where(
            [s in model.signed for s in model.states], rng.choice([-1, 1], factors.shape), 1
        )
        drawn = np.vectorize(lambda x: float(short(x)))(size * factors * signs)
        usable = all(x > 0 or s in model.signed for s, x in model.start.items())
        return allowed(model, np.vstack([*[own] * usable, drawn]))[:40]

    @cached_property
    def _fates(self) -> list[tuple[Floats, str, tuple[str, ...]]]:
        compiled, found, effort = CompiledModel(self.model), [], self.search.budget.share(0.2)
        for start in self._starts:
            run = Run(compiled, start, tolerance=1e-9, most_steps=100_000, budget=effort)
            lost = tuple(s for s, gone in zip(self.model.states, run.orbit.flags[LOST]) if gone)
            found.append((start, KINDS[run.clock["fate"]], lost))
            if not effort.remaining or sum(kind == "chaos" for _, kind, _ in found) > 3:
                break
        return found

    def orbits(self, kinds: Sequence[str], losing: bool = False) -> Iterator[Simulation]:
        """Only those that `simulate` itself confirms."""
        for start, kind, lost in self._fates:
            if kind in kinds and (lost or not losing):
                orbit = self._simulate(start)
                if kind == "singular" and not orbit.outcome.cause:
                    continue  # an overflow, not a pole
                if orbit.outcome.kind == kind and not (
                    losing and orbit.outcome.survivors == self.model.states
                ):
                    yield orbit

    def ending(self, *kinds: str) -> Witness | None:
        for orbit in self.orbits(kinds):
            return Witness(orbit.model.start, "numerical", f"the orbit {_ENDS[orbit.outcome.kind]}")
        return None

    def where_positive(
        self, expr: Expr, points: Floats, pinned: Mapping[str, Expr] | None = None
    ) -> dict[str, float] | None:
        """A short, allowed point at which ball arithmetic shows the expression to be positive."""
        conditions = [c for a in self.model.assumptions for c in self.model.bound_conditions(a)]
        chosen = points[self.search.values(substitute([expr], pinned or {}), points)[:, 0] > 0]
        for point in sorted(chosen, key=lambda p: float(np.abs(np.log(np.abs(p) + 1e-3)).sum()))[
            :40
        ]:
            exact = {s: number(Fraction(short(x))) for s, x in self._named(point).items()}
            exact |= dict(zip(pinned or {}, substitute([*(pinned or {}).values()], exact)))
            balls = {state: arb(rational(x.value)) for state, x in exact.items()}
            inside = all(c.op == "num" and c.value for c in substitute(conditions, exact))
            inside = inside and all(
                x.value >= 0 or s in self.model.signed for s, x in exact.items()
            )
            if inside and ball(enclose([expr], balls)[0]) > 0:
                return {state: float(x.value) for state, x in exact.items()}
        return None

    @cached_property
    def anywhere(self) -> Floats:
        box = domain(self.model, False)
        with suppress(RejectedError):
            box = domain(self.model, True)
        return self.search.samples(as_floats(box))

    def not_positive(self) -> Witness | None:
        for state, rate in self.search.rates.items():
            if state not in self.model.signed and (
                point := self.where_positive(-rate, self.anywhere, {state: number(0)})
            ):
                return Witness(point, "proved", f"{state} is 0 and its rate is negative")
        return self.ending("negative")

    def breaks_assumptions(self) -> Witness | None:
        with suppress(RejectedError):
            for outward, edge in assumption_edges(self.model):
                if point := self.where_positive(outward, self.anywhere, edge):
                    return Witness(
                        point, "proved", "the flow crosses the edge of the assumed region outwards"
                    )
        for start in self._starts[:10]:
            if broken := self._simulate(start).violates:
                return Witness(
                    self._named(start), "numerical", f"the orbit comes to break {listing(broken)}"
                )
        return None

    def near(self, point: Equilibrium) -> dict[str, float] | None:
        """A positive start that `simulate` takes to this stable point."""
        centre = np.array([*point.state.values()])
        for digits in (2, 4, 6, 9):
            start = np.array(
                [
                    float(short(x, digits, -1)) if s in point.present else 10.0**-digits
                    for s, x in point.state.items()
                ]
            )
            if len(allowed(self.model, start[None])):
                end = self._simulate(start).outcome.state
                if end and np.allclose([*end.values()], centre, 1e-6, 1e-12):
                    return self._named(start)
        return None

    def not_permanent(self) -> Witness | None:
        for point in self.stable:
            if (lost := [s for s in self.model.states if s not in point.present]) and (
                start := self.near(point)
            ):
                return Witness(start, "proved", f"a stable equilibrium lacks {listing(lost)}")
        if orbit := next(
            self.orbits(("equilibrium", "cycle", "chaos", "torus"), losing=True), None
        ):
            lost = [s for s in self.model.states if s not in (orbit.outcome.survivors or ())]
            return Witness(orbit.model.start, "numerical", f"{verb(lost, 'dies', 'die')} out")
        return self.ending("heteroclinic", "negative")

    def not_globally_stable(self) -> Witness | None:
        starts = [start for point in self.stable[:4] if (start := self.near(point))]
        if len(starts) > 1:
            return Witness(starts[0], "proved", "two equilibria are stable", starts[1])
        if found := self.ending(*_ENDS):
            return found
        interior = [
            p for p in self.inside if p.present == self.model.states and p.evidence == "proved"
        ]
        for point in interior:
            others = [q.state for q in interior if q is not point] + [
                s for s in starts if point not in self.stable
            ]
            if others:
                return Witness(
                    point.state,
                    "proved",
                    "this start is itself an equilibrium, and the other start ends elsewhere",
                    others[0],
                )
        ends = [
            (o.model.start, [*(o.outcome.state or {}).values()])
            for o, _ in zip(self.orbits(["equilibrium"]), range(6))
        ]
        for start, end in ends:
            if not np.allclose(end, ends[0][1], 1e-3, 1e-6):
                return Witness(
                    ends[0][0],
                    "numerical",
                    "the two starts come to rest at different points",
                    start,
                )
        return None

    def not_lyapunov(self, function: Expr) -> Witness | None:
        centres = [np.array([*p.state.values()]) for p in self.inside]
        around = [c * np.random.default_rng(0).lognormal(0, 0.3, (500, len(c))) for c in centres]
        points = np.vstack([self.anywhere, *around])
        points = points[np.isfinite(self.search.values([function], points)[:, 0])]
        if point := self.where_positive(along([function], self.search.rates)[0], points):
            return Witness(point, "proved", "V' is positive here")
        levels = self.search.values([function], np.array(centres))[:, 0] if centres else np.empty(0)
        if (
            len(finite := levels[np.isfinite(levels)])
            and self.equilibria.complete == "everywhere"
            and not self.equilibria.continua
        ):
            lowest = number(float(finite.min() - 1e-9 * (1 + abs(finite.min()))))
            if point := self.where_positive(lowest - function, points):
                return Witness(point, "numerical", "V is lower here than at any equilibrium")
        return None
