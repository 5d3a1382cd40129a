"""Each global property in turn: a witness against it, a certificate for it, or neither."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TypeVar

import numpy as np

from isocline.equilibria.polynomials import is_rational
from isocline.equilibria.results import Equilibria
from isocline.equilibria.search import find_equilibria
from isocline.model import printing
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.errors import located
from isocline.model.grammar import parse_formula
from isocline.model.model import Model
from isocline.proofs import blow_up, bounds, lyapunov, permanence
from isocline.proofs.results import Finding, Proofs, Witness
from isocline.proofs.search import Certificate, Search, as_floats
from isocline.proofs.witnesses import Witnesses

T = TypeVar("T")
_TRIED = {
    "positive": "the sign of each rate where its population is zero",
    "assumptions_hold": "the direction of flow on the edge of a region given by linear <= inequalities",
    "bounded": "weighted sums W with W' <= rho - mu W, regions of blow-up, and orbits that escape",
    "permanent": "average Lyapunov functions on an absorbing box, and orbits that lose a species",
    "globally_stable": "Volterra, quadratic and Dulac functions on an absorbing box, and a second fate",
    "lyapunov_function": "the sign of V' round a rational equilibrium, and points where it is positive",
}


def prove(
    model: Model,
    budget: Budget,
    function: str | None = None,
    equilibria: Equilibria | None = None,
    up_to: str | None = None,
) -> Proofs:
    with located("the Lyapunov function"):
        given = (
            model.bind([model.expand(parse_formula(function, model.scope()))])[0]
            if function is not None
            else None
        )
    work = _Prover(model, budget, equilibria or find_equilibria(model, budget.share(0.3)))
    work.regions()
    if given is not None:
        work.given_function(printing.text(given))
    for stage in (work.boundedness, work.attraction, work.region_of_attraction):
        if up_to not in work.findings:
            stage()
    return Proofs(model, tuple(work.findings.values()), ("proofs",))


class _Prover:
    def __init__(self, model: Model, budget: Budget, equilibria: Equilibria) -> None:
        self.model, self.budget, self.search = model, budget, Search(model, budget)
        self.against = Witnesses(self.search, equilibria)
        self.findings: dict[str, Finding] = {}
        self.assumed = self.hurried = False

    def attempt(self, share: float, work: Callable[[], T | None]) -> T | None:
        self.search.budget = self.budget.share(share)
        with suppress(ExhaustedError), np.errstate(all="ignore"):
            self.search.budget.check()
            return work()
        self.hurried = True
        return None

    def record(
        self, name: str, certificate: Certificate | None, witness: Witness | None = None
    ) -> None:
        verdict = "refuted" if witness else "proved" if certificate else "unknown"
        tried = _TRIED[name] + "; the time ran out" * self.hurried if verdict == "unknown" else None
        region = (
            bounds.absorbing_box(self.search, certificate)
            if certificate and certificate["method"] == "bounded"
            else None
        )
        by = None
        if certificate and certificate["method"] == "blow_up":
            region, by = (
                as_floats(certificate["region"]),
                blow_up.time_bound(certificate, self.model.start),
            )
        self.findings[name], self.hurried = (
            Finding(name, verdict, certificate, witness, tried, region, by),
            False,
        )

    def regions(self) -> None:
        accepted = self.search.accepted
        invariant = (
            self.attempt(0.2, lambda: accepted("assumptions_hold", assumed=True))
            if self.model.assumptions
            else None
        )
        self.assumed = invariant is not None
        positive = self.attempt(0.2, lambda: accepted("positive", assumed=self.assumed))
        self.record(
            "positive", positive, None if positive else self.attempt(0.3, self.against.not_positive)
        )
        if self.model.assumptions:
            self.record(
                "assumptions_hold",
                invariant,
                None if invariant else self.attempt(0.3, self.against.breaks_assumptions),
            )

    def given_function(self, text: str) -> None:
        function = self.model.expand(parse_formula(text, self.model.scope()))
        witness = self.attempt(0.3, lambda: self.against.not_lyapunov(function))
        points = sorted(self.against.inside, key=lambda point: point.stability == "unstable")
        tries = (
            self.search.accepted(
                "given_function", assumed=self.assumed, function=text, equilibrium=p.state
            )
            for p in points
        )
        self.record(
            "lyapunov_function",
            None if witness else self.attempt(0.6, lambda: next(filter(None, tries), None)),
            witness,
        )

    def boundedness(self) -> None:
        witness = self.attempt(
            0.5,
            lambda: self.against.ending("blow_up", "unbounded") or self.against.ending("singular"),
        )
        landmarks = [[*point.state.values()] for point in self.against.inside]
        hopeful = not witness and self.findings["positive"].certificate
        if hopeful and (
            found := self.attempt(
                0.5,
                lambda: (
                    bounds.find_bound(self.search, self.assumed, landmarks)
                    or bounds.find_falling_sum(self.search, self.assumed)
                ),
            )
        ):
            return self.record("bounded", found)
        escape = self.attempt(
            0.5,
            lambda: blow_up.find_blow_up(
                self.search, [*islice(self.against.orbits(["blow_up"]), 3)]
            ),
        )
        if escape:
            start = {state: float(x) for state, x in escape["start"].items()}
            witness = Witness(start, "proved", "the start lies in a region of blow-up")
        return self.record("bounded", escape, witness)

    def attraction(self) -> None:
        search, escape = self.search, self.findings["bounded"]
        bounded, explosion = (
            escape.certificate if (escape.certificate or {}).get("method") == method else None
            for method in ("bounded", "blow_up")
        )
        losing = self.attempt(0.4, self.against.not_permanent)
        permanent = (
            self.attempt(0.3, lambda: permanence.find_permanence(search, bounded))
            if bounded and not losing
            else None
        )
        rival = escape.witness if explosion else self.attempt(0.4, self.against.not_globally_stable)
        stable = explosion
        if (
            bounded
            and not rival
            and len(self.against.stable) == 1
            and is_rational(self.model.bound_rates)
        ):
            (point,) = self.against.stable
            stable = self.attempt(0.5, lambda: lyapunov.find_lyapunov(search, bounded, point))
            if not stable and permanent and len(point.state) == 2:
                known = permanent
                stable = self.attempt(0.5, lambda: permanence.find_dulac(search, known, point))
            if stable and not permanent and min(point.state.values()) > 0:
                permanent = stable | {"method": "lyapunov_interior"}
        if not self.model.signed:
            self.record("permanent", permanent, losing)
        self.record("globally_stable", stable, rival)

    def region_of_attraction(self) -> None:
        """The fallback where global stability is not proved."""
        if self.findings["globally_stable"].verdict == "proved" or not is_rational(
            self.model.bound_rates
        ):
            return
        for point in self.against.equilibria.equilibria:
            hyperbolic = point.stability == "stable" and point.type != "non-hyperbolic"
            if hyperbolic and point.present == self.model.states:
                if region := self.attempt(1, partial(lyapunov.find_ellipsoid, self.search, point)):
                    self.record("region_of_attraction", region)
                return
