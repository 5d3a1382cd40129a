"""A weighted sum of populations never grows, so along each orbit they have a bound of their own."""

from dataclasses import dataclass
from fractions import Fraction

from isocline.model.budget import Budget
from isocline.proofs.checker.continuity import has_jumps
from isocline.proofs.checker.errors import require
from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.planes import weighted_sum


@dataclass(frozen=True)
class FallingSum:
    weights: dict[str, Fraction]

    def check(self, known: Knowledge, budget: Budget) -> Knowledge:
        flow = known.flow
        require(known.positive and not known.bounded, "this step is out of place")
        require(min(self.weights.values()) > 0, "the weights must be positive")
        require(self.weights.keys() <= set(flow.populations), "the sum bounds nothing")
        change = weighted_sum(self.weights, flow.rates)
        require(not has_jumps([change]), "the rates jump")
        require(flow.is_positive(-change, known.domain, budget, strict=False), "the sum may grow")
        words = ("The sum ", (weighted_sum(self.weights),), " never grows.")
        return known.learn(words, held=known.held.union(self.weights))
