"""Everything that a paper reports about one equilibrium."""

from collections.abc import Mapping

import numpy as np

from isocline.equilibria import matrices
from isocline.equilibria.numbers import Real, ball, enclose, is_zero
from isocline.equilibria.results import Equilibrium
from isocline.equilibria.stability import Verdict, decide, jacobian_at
from isocline.model.expr import walk
from isocline.model.faces import NODE_WORK, Face
from isocline.model.model import Model
from isocline.model.spectra import blocks, eigenvalues

_MOST_HURWITZ_STATES = 12


def describing_work(model: Model) -> float:
    """For one point: the Jacobian's entries, and then its Hurwitz determinants."""
    n = len(model.states)
    return NODE_WORK * (4 * n * len(walk(model.bound_rates)) + n**3)


def describe(
    model: Model, face: Face, point: Mapping[str, Real], proved: bool, near_continuum: bool
) -> Equilibrium:
    balls = {state: ball(value) for state, value in point.items()}
    matrix = jacobian_at(model, face, balls)
    floats = np.array([[_rounded(entry) for entry in row] for row in matrix])
    spectrum = eigenvalues(floats)
    verdict = decide(model, face, point, near_continuum) if proved else _from_floats(spectrum)
    spectrum = _snapped(spectrum, verdict)
    polynomial = matrices.characteristic(matrix)
    minors = matrices.hurwitz_determinants(polynomial) if len(point) <= _MOST_HURWITZ_STATES else []
    return Equilibrium(
        state=as_floats(balls),
        present=tuple(s for s in face.present if s in model.signed or not is_zero(point[s])),
        stability=verdict.stability,
        evidence="proved" if verdict.proved else "numerical",
        reason=verdict.reason,
        type=_type(spectrum, verdict),
        eigenvalues=tuple(spectrum),
        jacobian=tuple(map(tuple, floats.tolist())),
        characteristic=tuple(map(_rounded, polynomial[1:])),
        hurwitz=tuple(map(_rounded, minors)),
        invasion_rates=_invasion_rates(model, face, floats),
        violates=_violations(model, point),
    )


def as_floats(point: Mapping[str, Real]) -> dict[str, float]:
    return {state: _rounded(value) for state, value in point.items()}


def _rounded(value: Real) -> float:
    enclosure = ball(value)
    return 0.0 if enclosure.is_finite() and enclosure.contains(0) else float(enclosure)


def _from_floats(spectrum: list[complex]) -> Verdict:
    if spectrum[0].real > 1e-5 * max(1.0, *np.abs(spectrum)):
        return Verdict("unstable", "an eigenvalue has a positive real part", False)
    return Verdict("undecided", "the point is too degenerate to enclose", False)


def _snapped(spectrum: list[complex], verdict: Verdict) -> list[complex]:
    """Remove the rounding error from real parts that are proved to be zero."""
    by_size = sorted(spectrum, key=np.abs)
    rest = sorted(by_size[verdict.zeros :], key=lambda value: abs(value.real))
    imaginary = [complex(0, value.imag) for value in rest[: 2 * verdict.pairs]]
    snapped = [0j] * verdict.zeros + imaginary + rest[2 * verdict.pairs :]
    return sorted(snapped, key=lambda value: (-value.real, -value.imag))


def _type(spectrum: list[complex], verdict: Verdict) -> str:
    if verdict.stability == "neutral" and verdict.pairs:
        return "centre"
    if verdict.stability == "undecided" or any(value.real == 0 for value in spectrum):
        return "non-hyperbolic"
    turns = any(abs(value.imag) > 1e-7 * np.abs(value) for value in spectrum)
    if spectrum[0].real > 0 > spectrum[-1].real:
        return "saddle-focus" if turns else "saddle"
    return "focus" if turns else "node"


def _invasion_rates(model: Model, face: Face, floats: np.ndarray) -> dict[str, float]:
    """Stages that invade together share their group's leading eigenvalue."""
    absent = [model.states.index(state) for state in face.absent]
    among = floats[np.ix_(absent, absent)]
    rates = {
        face.absent[k]: eigenvalues(among[np.ix_(group, group)])[0].real
        for group in blocks(among != 0)
        for k in group
    }
    return {state: rates[state] for state in face.absent}


def _violations(model: Model, point: Mapping[str, Real]) -> tuple[str, ...]:
    return tuple(
        assumption.text
        for assumption in model.assumptions
        if any(map(is_zero, enclose(model.bound_conditions(assumption), point)))
    )
