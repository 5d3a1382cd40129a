"""Which method can establish which verdict, and the check of one certificate."""

import hashlib
from collections.abc import Mapping
from typing import Any

from flint import ctx

from isocline.equilibria.numbers import PRECISION
from isocline.model import printing
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.model import Model
from isocline.proofs.checker.attraction import Attraction
from isocline.proofs.checker.signs import RejectedError

ESTABLISHES = {
    "positive": {("positive", "proved")},
    "assumptions_hold": {("assumptions_hold", "proved")},
    "bounded": {("bounded", "proved")},
    "non_increasing": {("bounded", "proved")},
    "blow_up": {("bounded", "refuted"), ("globally_stable", "refuted")},
    "permanent": {("permanent", "proved")},
    "dulac": {("globally_stable", "proved"), ("permanent", "proved")},
    "lyapunov": {("globally_stable", "proved")},
    "lyapunov_interior": {("permanent", "proved")},
    "ellipsoid": {("region_of_attraction", "proved")},
    "given_function": {("lyapunov_function", "proved")},
}


def fingerprint(model: Model) -> str:
    conditions = [c for a in model.assumptions for c in model.bound_conditions(a)]
    parts = [
        *model.states,
        *sorted(model.signed),
        *map(printing.text, [*model.bound_rates, *conditions]),
    ]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def fault(model: Model, certificate: Mapping[str, Any], budget: Budget) -> str | None:
    """Why the certificate is rejected, or None if it is sound."""
    try:
        method = certificate["method"]
        if method not in ESTABLISHES:
            return "the method is unknown"
        if certificate["model"] != fingerprint(model):
            return "it was made for another model"
        with ctx.workprec(PRECISION):
            getattr(Attraction(model, budget), method)(certificate)
    except RejectedError as error:
        return str(error)
    except ExhaustedError:
        return "the check did not finish within its limits"
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, ArithmeticError):
        return "it is malformed"
    return None
