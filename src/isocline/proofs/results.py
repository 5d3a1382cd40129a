"""What `prove` and `verify` return."""

from dataclasses import dataclass, field
from typing import Any

from isocline.model.model import Model
from isocline.proofs.checker.verdicts import Theorem


@dataclass(frozen=True)
class Witness:
    """A start that shows the failure when simulated; or for a Lyapunov function, a point."""

    start: dict[str, float]
    evidence: str
    reason: str
    other_start: dict[str, float] | None = None


@dataclass(frozen=True)
class Finding:
    """`region` is the absorbing box, or the region of blow-up. `tried` explains an `unknown`.

    `statement` is what the certificate proves, in full.
    """

    property: str
    verdict: str
    certificate: dict[str, Any] | None = None
    witness: Witness | None = None
    tried: str | None = None
    region: dict[str, tuple[float, float]] | None = None
    start_blows_up_by: float | None = None
    statement: str | None = None
    theorem: Theorem | None = field(
        default=None, repr=False, compare=False, metadata={"json": False}
    )


@dataclass(frozen=True)
class Proofs:
    model: Model = field(repr=False)
    results: tuple[Finding, ...]
    methods: tuple[str, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Checked:
    property: str
    verdict: str
    accepted: bool
    reason: str | None = None
    statement: str | None = None


@dataclass(frozen=True)
class Verification:
    """Witnesses are not certificates, and are not checked: `simulate` reproduces them."""

    model: Model = field(repr=False)
    accepted: bool
    results: tuple[Checked, ...]
