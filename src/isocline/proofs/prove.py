"""Each global property in turn: a proof of it, a proof or an orbit against it, or neither."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from isocline.equilibria.results import Equilibria
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.model import Model
from isocline.model.phrases import listing
from isocline.proofs import regions, strategy
from isocline.proofs.checker.certificates import certificate_of
from isocline.proofs.checker.errors import RejectedError
from isocline.proofs.checker.knowledge import Knowledge, Step
from isocline.proofs.checker.methods.blow_up import BlowUp
from isocline.proofs.checker.methods.examples import Reached
from isocline.proofs.checker.methods.positive import Positive
from isocline.proofs.checker.methods.settling import Settling
from isocline.proofs.checker.methods.table import Goal
from isocline.proofs.checker.statements import Property, Starts, Statement
from isocline.proofs.checker.verdicts import Theorem, rigorously
from isocline.proofs.counterexamples import Refutation
from isocline.proofs.functions import GivenText, read_function
from isocline.proofs.hunt import Point, Proof, float_box
from isocline.proofs.results import Finding, Proofs, Witness
from isocline.proofs.searches import blow_up, ellipsoid, given_function
from isocline.proofs.setting import Setting, setting_of

T = TypeVar("T")

# Allowances of work. Together they are about ten seconds, which few models come near.
_SMALL, _MEDIUM, _LARGE = 600, 1500, 3000
_WORK_FOR_A_REGION, _MOST_STATES_FOR_EFFORT = 6000, 4  # with more, its check seldom ends
_WORK_TO_DECIDE = 6000  # most signs are remembered from the search
_PERSISTENCE: tuple[Goal, ...] = ("limit", "persist", "attract")
_ATTRACTION: tuple[Goal, ...] = ("limit", "attract", "persist")


def prove(
    model: Model,
    budget: Budget,
    function: str | None = None,
    equilibria: Equilibria | None = None,
    up_to: Property | None = None,
    may_assume: bool = True,
) -> Proofs:
    """Unless it `may_assume`, a proof must cover the starts that break the assumptions too."""
    given = None if function is None else read_function(model, function)
    setting = setting_of(model, budget, equilibria)
    work = _Prover(setting, may_assume)
    work.run("positive", work.positivity)
    if given is not None:
        work.run("lyapunov_function", partial(work.given_function, given))
    stages: dict[Property, Callable[[], None]] = {
        "bounded": work.boundedness,
        "permanent": work.permanence,
        "globally_stable": work.stability,
        "region_of_attraction": work.region_of_attraction,
    }
    for name, stage in stages.items():
        if up_to not in work.findings:
            work.run(name, stage)
    return Proofs(model, tuple(work.findings.values()), ("proofs",), setting.notes)


def refute(model: Model, budget: Budget, name: Property) -> Finding:
    """Quickly, with no search for a proof that the property holds."""
    work = _Prover(setting_of(model, budget), may_assume=False)
    work.run(name, work.positivity if name == "positive" else work.boundedness)
    if name in ("permanent", "globally_stable"):
        work.run(name, work.permanence if name == "permanent" else work.stability)
    return work.findings[name]


def _is_permanent(known: Knowledge) -> bool:
    return known.bounded and all(map(known.persists, known.flow.populations))


def _is_decided(known: Knowledge) -> bool:
    return _is_permanent(known) or bool(known.extinct)


class _Prover:
    def __init__(self, setting: Setting, may_assume: bool) -> None:
        self.hunt, self.against, self.orbits = setting.hunt, setting.against, setting.against.orbits
        self.model, self.within, self.may_assume = (
            self.hunt.checker.model,
            setting.starts,
            may_assume,
        )
        self.stable = setting.stable
        self.findings: dict[str, Finding] = {}
        self.proof: Proof | None = None  # all that is proved so far
        self.escape: Refutation | None = None
        self.loss: Refutation | None = None

    def attempt(self, work: float, search: Callable[[], T | None]) -> T | None:
        with self.hunt.effort(work), suppress(RejectedError), rigorously():
            return search()
        return None

    def run(self, name: Property, stage: Callable[[], None]) -> None:
        try:
            with np.errstate(all="ignore"):
                stage()
        except ExhaustedError:
            if name not in self.findings and name != "region_of_attraction":
                self.hunt.cut_short = True
                self.unproved(name, lambda: None, "not all of the usual methods")

    # Verdicts

    def decided(self, statement: Statement, steps: Sequence[Step]) -> Theorem | None:
        checker = self.hunt.checker
        return self.attempt(
            _WORK_TO_DECIDE, lambda: checker.decide(statement, steps, self.hunt.budget)
        )

    def record(self, theorem: Theorem, witness: Witness | None = None) -> None:
        statement, last, region, by = theorem.statement, theorem.steps[-1], None, None
        if statement.property == "bounded" and isinstance(last, BlowUp):
            region, by = float_box(last.region), blow_up.time_bound(last, self.model.start)
        elif statement.property == "bounded" and all(None not in s for s in theorem.box.values()):
            region = float_box(theorem.box)
        self.findings[statement.property] = Finding(
            statement.property,
            "proved" if statement.holds else "refuted",
            certificate_of(theorem),
            witness,
            region=region,
            start_blows_up_by=by,
            statement=statement.text(),
            theorem=theorem,
        )
        self.hunt.cut_short = False

    def proved(
        self, name: Property, proof: Proof, point: Point | None = None, function: str | None = None
    ) -> bool:
        statement = Statement(self.model, name, True, proof.known.starts, point, function)
        if theorem := self.decided(statement, proof.steps):
            self.record(theorem)
        return theorem is not None

    def refuted(
        self, name: Property, found: Refutation | None, function: str | None = None
    ) -> bool:
        if found is None:
            return False
        statement = Statement(self.model, name, False, self.within, found.equilibrium, function)
        if theorem := self.decided(statement, found.steps):
            self.record(theorem, found.witness)
        return theorem is not None

    def unproved(self, name: Property, search: Callable[[], Witness | None], tried: str) -> None:
        """Refuted by an orbit, or else unknown."""
        witness = self.attempt(_MEDIUM, search)
        if self.hunt.budget.timed_out:
            tried += "; the time limit cut the search short"
        elif self.hunt.cut_short:
            tried += "; some searches used all the work that they are allowed"
        verdict = "refuted" if witness else "unknown"
        self.findings[name] = Finding(name, verdict, None, witness, None if witness else tried)
        self.hunt.cut_short = False

    def shortest(self, proof: Proof, done: strategy.Test) -> Proof:
        start = self.hunt.checker.start(proof.known.starts)
        return (
            self.attempt(_MEDIUM, lambda: strategy.shortest(start, proof, done, self.hunt)) or proof
        )

    # The properties

    def first_step(self, starts: Starts) -> Proof | None:
        start = Proof(self.hunt.checker.start(starts))
        return self.attempt(_SMALL, lambda: self.hunt.extended(start, Positive(starts.assumed)))

    def positivity(self) -> None:
        invariant = self.first_step(self.within) if self.within.assumed else None
        on_planes = self.first_step(replace(self.within, assumed=False))
        self.proof = (invariant if self.may_assume else None) or on_planes
        widest = self.first_step(Starts()) or on_planes or self.proof
        if not (widest and self.proved("positive", widest)) and not self.refuted(
            "positive", self.attempt(_SMALL, self.against.not_positive)
        ):
            tried = "the sign of each rate where its population is zero"
            self.unproved("positive", lambda: self.orbits.ending("negative"), tried)
        if not self.within.assumed or (invariant and self.proved("assumptions_hold", invariant)):
            return
        if not self.refuted(
            "assumptions_hold", self.attempt(_SMALL, self.against.breaks_assumptions)
        ):
            tried = "the direction of flow on the edge of a region given by linear inequalities"
            self.unproved("assumptions_hold", self.orbits.breaks_assumptions, tried)

    def given_function(self, given: GivenText) -> None:
        name: Property = "lyapunov_function"
        points = sorted(self.hunt.points, key=lambda point: point not in self.orbits.stable)
        meant = points[0] if given.names_equilibrium and points else None
        rising = self.attempt(_SMALL, lambda: self.against.not_lyapunov(given.text, meant))
        if self.refuted(name, rising, given.text):
            return
        for point in [meant] if meant else points:
            if self.proof is not None:
                offers = given_function.offers(self.proof.known, self.hunt, given.text, point)
                if (proof := self.first_accepted(self.proof, offers, _MEDIUM)) and self.proved(
                    name, proof, point, given.text
                ):
                    return
        tried = "the sign of V' and of V's slope round each equilibrium, and points where V' > 0"
        self.unproved(name, lambda: given.lower_than_at_rest(self.against.known, self.hunt), tried)

    def first_accepted(self, proof: Proof, steps: Iterable[Step], work: float) -> Proof | None:
        tries = (self.hunt.extended(proof, step, work) for step in steps)
        return self.attempt(work, lambda: next(filter(None, tries), None))

    def boundedness(self) -> None:
        tried = "nothing, since positivity must be proved first"
        if (positive := self.proof) is not None:
            self.proof = (
                self.attempt(_LARGE, lambda: regions.bounded(positive, self.hunt)) or positive
            )
            if self.proof.known.bounded and self.proved("bounded", self.proof):
                return
            loose = [state for state in self.model.states if state not in self.proof.known.held]
            tried = f"{strategy.tried('bound')}; they give no bound on {listing(loose)}"
            if not loose:
                tried = "bounds were found, but not a proof that orbits keep clear of the poles"
        self.escape = self.attempt(_LARGE, self.against.blow_up)
        if not self.refuted("bounded", self.escape):
            turns_negative = "positive" in self.findings and self.findings["positive"].witness
            search = (
                self.orbits.not_bounded_beyond_zero if turns_negative else self.orbits.not_bounded
            )
            self.unproved("bounded", search, tried)

    def advanced(self, goals: Sequence[Goal], done: strategy.Test, work: float) -> Proof | None:
        """The proof taken further, if orbits are bounded."""
        if (proof := self.proof) is None or not proof.known.bounded:
            return None
        pursue = strategy.pursue_tightening
        self.proof = self.attempt(work, lambda: pursue(proof, goals, done, self.hunt)) or proof
        return self.proof

    def conserved_quantity(self) -> Refutation | None:
        return self.attempt(_SMALL, self.against.conserved_quantity)

    def permanence(self) -> None:
        if self.model.signed:
            return
        searches = (self.against.loses_a_species, lambda: self.escape, self.conserved_quantity)
        if any(self.refuted("permanent", self.attempt(_MEDIUM, search)) for search in searches):
            return
        tried = "nothing, since boundedness must be proved first"
        if proof := self.advanced(_PERSISTENCE, _is_decided, _LARGE):
            if _is_permanent(proof.known) and self.proved(
                "permanent", self.shortest(proof, _is_permanent)
            ):
                return
            dying = (
                self.shortest(proof, lambda known: bool(known.extinct))
                if proof.known.extinct
                else proof
            )
            if self.refuted("permanent", self.against.extinction(dying)):
                return
            doubtful = [state for state in self.model.states if not proof.known.persists(state)]
            tried = f"{strategy.tried('persist')}; they give no floor for {listing(doubtful)}"
        self.loss = self.attempt(_MEDIUM, self.against.attracting_boundary)
        self.loss = self.loss or self.attempt(_SMALL, self.against.not_positive)
        if not self.refuted("permanent", self.loss):
            self.unproved("permanent", self.orbits.not_permanent, tried)

    def second_fate(self) -> Refutation | None:
        against = self.against
        if found := self.escape or against.two_fates():
            return found
        inner = [point for point in against.reached if all(point.values())]
        if (
            self.loss
            and inner
            and "positive" in self.findings
            and self.findings["positive"].verdict == "proved"
        ):
            return replace(self.loss, steps=(*self.loss.steps, Reached(inner[0])))
        if found := against.repeller():  # an orbit shows more than the equilibrium does
            shown = self.attempt(_MEDIUM, self.orbits.not_globally_stable)
            return replace(found, witness=shown or found.witness)
        return self.conserved_quantity()

    def stability(self) -> None:
        if self.refuted("globally_stable", self.attempt(_LARGE, self.second_fate)):
            return
        tried = "nothing, since boundedness must be proved first"
        if self.proof and self.proof.known.bounded:
            tried = "nothing, since no one equilibrium could be singled out"
        aimed = self.proof and self.hunt.target(self.proof.known) is not None
        if aimed and (proof := self.advanced(_ATTRACTION, strategy.is_settled, _LARGE)):
            if strategy.is_settled(proof.known) and self.settle(proof):
                return
            unsettled = listing(proof.known.free)
            tried = f"{strategy.tried('limit', 'attract')}; they leave {unsettled} unsettled"
        self.unproved("globally_stable", self.orbits.not_globally_stable, tried)

    def settle(self, proof: Proof) -> bool:
        proof = self.shortest(proof, strategy.is_settled)
        point = proof.known.aim().floats
        if not hasattr(proof.steps[-1], "equilibrium"):  # a certificate ends by naming its point
            proof = replace(proof, steps=(*proof.steps, Settling(point)))
        if not self.proved("globally_stable", proof, point):
            return False
        if "permanent" in self.findings and self.findings["permanent"].theorem is None:
            if all(point.values()):
                self.proved("permanent", proof)
            else:
                self.refuted("permanent", self.against.extinction(proof))
        return True

    def region_of_attraction(self) -> None:
        """The fallback where global stability is not proved."""
        if self.findings["globally_stable"].verdict == "proved":
            return
        start = Proof(self.hunt.checker.start(replace(self.within, assumed=False)))
        inner = (p for p in self.stable if all(p[s] for s in start.known.flow.populations))
        if point := next(inner, None):
            offers = ellipsoid.offers(start.known, self.hunt, point)
            few = len(self.model.states) - len(self.within.planes) <= _MOST_STATES_FOR_EFFORT
            if proof := self.first_accepted(start, offers, _WORK_FOR_A_REGION if few else _SMALL):
                self.proved("region_of_attraction", proof, point)
