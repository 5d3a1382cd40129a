"""What the search for equilibria returns."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from isocline.model.expr import Expr, walk
from isocline.model.model import Model

BOX = (1e-12, 1e12)  # where present populations are sought, if not everywhere
ANGLE = (
    7.0  # a signed state inside sin or cos has roots without end, so a turn each way is searched
)


def search_box(
    roots: Sequence[Expr], states: Sequence[str], signed: Collection[str]
) -> dict[str, tuple[float, float]]:
    angles = frozenset().union(*(part.names for part in walk(roots) if part.op in ("sin", "cos")))
    return {
        s: BOX if s not in signed else (-ANGLE, ANGLE) if s in angles else (-BOX[1], BOX[1])
        for s in states
    }


@dataclass(frozen=True)
class Equilibrium:
    """One isolated equilibrium.

    `stable` means asymptotically stable among non-negative states, and `neutral` stable but not
    attracting. `reason` says how that was decided. `characteristic` holds A1 to An of
    s^n + A1 s^(n-1) + ... + An, and `hurwitz` its Hurwitz determinants.
    """

    state: dict[str, float]
    present: tuple[str, ...]
    stability: str
    evidence: str
    reason: str
    type: str
    eigenvalues: tuple[complex, ...]
    jacobian: tuple[tuple[float, ...], ...]
    characteristic: tuple[float, ...]
    hurwitz: tuple[float, ...]
    invasion_rates: dict[str, float]
    violates: tuple[str, ...]


@dataclass(frozen=True)
class Continuum:
    """A curve or surface of equilibria, with one `example` point on it."""

    present: tuple[str, ...]
    dimension: int
    example: dict[str, float]


@dataclass(frozen=True)
class Equilibria:
    """`complete` says how far the list is proved to be whole: `everywhere`, `in_box`, `unknown`."""

    model: Model = field(repr=False)
    equilibria: tuple[Equilibrium, ...]
    continua: tuple[Continuum, ...]
    singular: tuple[dict[str, float], ...]
    complete: str
    box: dict[str, tuple[float, float]] | None
    notes: tuple[str, ...]
    methods: tuple[str, ...]
