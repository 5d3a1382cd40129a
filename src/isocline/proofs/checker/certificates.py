"""A certificate: the last step of a proof, with its `statement` and the `lemmas` before it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from isocline.model import printing
from isocline.model.model import Model
from isocline.proofs.checker.errors import require
from isocline.proofs.checker.knowledge import Step
from isocline.proofs.checker.records import decoded, encoded
from isocline.proofs.checker.statements import Property, Starts, Statement
from isocline.proofs.checker.verdicts import Theorem

Certificate = dict[str, Any]


@dataclass(frozen=True)
class _Stated:
    """A statement without its model."""

    property: Property
    holds: bool
    starts: Starts
    equilibrium: dict[str, float] | None = None
    function: str | None = None


def fingerprint(model: Model) -> str:
    conditions = [c for a in model.assumptions for c in model.bound_conditions(a)]
    formulas = map(printing.text, [*model.bound_rates, *conditions])
    parts = [*model.states, *sorted(model.signed), *formulas]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


def certificate_of(theorem: Theorem) -> Certificate:
    whole, (*lemmas, last) = theorem.statement, theorem.steps
    stated = _Stated(whole.property, whole.holds, whole.starts, whole.equilibrium, whole.function)
    return {
        **encoded(last),
        "model": fingerprint(whole.model),
        "statement": encoded(stated),
        "lemmas": encoded(tuple(lemmas)),
    }


def read_certificate(model: Model, data: Mapping[str, Any]) -> tuple[Statement, list[Step]]:
    last = dict(data)
    require(last.pop("model", None) == fingerprint(model), "it was made for another model")
    stated = decoded(_Stated, last.pop("statement", None))
    lemmas = decoded(tuple[Step, ...], last.pop("lemmas", None))
    return Statement(model, **vars(stated)), [*lemmas, decoded(Step, last)]
