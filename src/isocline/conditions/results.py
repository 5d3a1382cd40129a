"""What `conditions` returns. In JSON every formula is text in the model file's grammar."""

from dataclasses import dataclass, field

from isocline.model.expr import Expr
from isocline.model.model import Model

Matrix = tuple[tuple[Expr, ...], ...]


@dataclass(frozen=True)
class Polynomial:
    """`sign_changes` is Descartes' bound on the positive roots, at the current values."""

    variable: str
    coefficients: tuple[Expr, ...]
    sign_changes: int | None = None


@dataclass(frozen=True)
class Threshold:
    """A bifurcation happens where `parameter` equals `formula`."""

    kind: str
    parameter: str
    formula: Expr
    invaders: tuple[str, ...] | None = None
    sotomayor: tuple[Expr, Expr, Expr] | None = None
    value: float | None = None


@dataclass(frozen=True)
class Reproduction:
    """The basic reproduction number of states that invade together, over a whole life cycle."""

    invaders: tuple[str, ...]
    formula: Expr
    value: float | None = None


@dataclass(frozen=True)
class Instance:
    """The entry at the current values: one point, and whether each condition holds there."""

    state: dict[str, float]
    exists_if: tuple[bool, ...]
    stable_if: tuple[bool, ...]


@dataclass(frozen=True)
class Entry:
    """One equilibrium in closed form, or those given by a `polynomial` or by `equations` = 0."""

    present: tuple[str, ...]
    state: dict[str, Expr]
    exists_if: tuple[Expr, ...]
    stable_if: tuple[Expr, ...]
    jacobian: Matrix
    polynomial: Polynomial | None = None
    equations: tuple[Expr, ...] | None = None
    hopf_if_zero: Expr | None = None
    thresholds: tuple[Threshold, ...] = ()
    reproduction_numbers: tuple[Reproduction, ...] = ()
    now: tuple[Instance, ...] = ()
    # For print: `stable_if` and the Hopf condition in terms of named parts, and what those are.
    _short: tuple[Expr, ...] = ()
    _short_hopf: Expr | None = None
    _parts: tuple[tuple[Expr, Expr], ...] = ()
    _printed: dict[Expr, Expr] = field(default_factory=dict)  # with the abbreviations put in
    _abbreviations: tuple[tuple[Expr, Expr], ...] = ()
    _never_stable: bool = False


@dataclass(frozen=True)
class Conditions:
    """`assumed` is what the formulas take for granted; `unsolved` lists faces that have none."""

    model: Model = field(repr=False)
    jacobian: Matrix
    equilibria: tuple[Entry, ...]
    assumed: tuple[Expr, ...]
    unsolved: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...]
    methods: tuple[str, ...]
