"""Formulas against numbers: their values now, and their agreement with the equilibrium search."""

import math
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from flint import acb_mat, arb

from isocline.conditions.instances import Located, Values, exact_parameters, located
from isocline.conditions.results import Entry, Polynomial, Threshold, all_hold
from isocline.equilibria.matrices import known_sign
from isocline.equilibria.numbers import Real, ball, enclose
from isocline.equilibria.results import Equilibria, Equilibrium
from isocline.model.model import Model

_ALIKE = 1e-5  # relative: the search may know a multiple root no better
_UNDERFLOW = sys.float_info.min  # the search reports a smaller slope as 0
_ON_AXIS = 1e-25  # of an eigenvalue's real part, beside the largest eigenvalue


def points_on(search: Equilibria, present: tuple[str, ...]) -> list[Equilibrium]:
    """Those at which no removed population is negative."""
    binding = {a.text for a in search.model.assumptions if a.binding}
    return [p for p in search.equilibria if p.present == present and binding.isdisjoint(p.violates)]


def same(ours: Mapping[str, float], found: Mapping[str, float]) -> bool:
    return all(math.isclose(ours[state], x, rel_tol=_ALIKE) for state, x in found.items())


def agrees(entries: Sequence[Entry], present: tuple[str, ...], search: Equilibria) -> bool:
    """A face's formulas give just the equilibria found, with their Jacobians and stability."""
    model, found = search.model, points_on(search, present)
    if any(continuum.present == present for continuum in search.continua):
        return any(entry.is_continuum for entry in entries) or not _is_allowed(search, present)
    parameters = exact_parameters(model)
    given = [(entry, place) for entry in entries for place in located(entry, parameters, found)]
    existing = [(entry, place) for entry, place in given if place.instance.exists is not False]
    for point in found:
        matches = [(e, place) for e, place in existing if same(place.instance.state, point.state)]
        if not any(_describes(entry, place, point) for entry, place in matches):
            return False
    known = [p.state for p in found] + [end for c in search.continua for end in c.ends]
    for _, (instance, balls) in existing:
        is_missing = instance.exists and not any(same(instance.state, state) for state in known)
        if is_missing and search.complete == "everywhere":
            return False
        if any(map(known_sign, enclose(model.bound_rates, balls))):
            return False
    return True


def _is_allowed(search: Equilibria, present: tuple[str, ...]) -> bool:
    """Whether a continuum on the face has its example where no removed population is negative."""
    sizes = search.model.bind([*search.model.removed_populations])
    return any(
        -1 not in map(known_sign, enclose(sizes, {s: arb(x) for s, x in c.example.items()}))
        for c in search.continua
        if c.present == present
    )


def _describes(entry: Entry, place: Located, point: Equilibrium) -> bool:
    if point.type == "unknown":  # the formulas may linearise only where the search could
        return all(math.isfinite(value.real) for value in point.eigenvalues)
    ours = enclose([part for row in entry.jacobian for part in row], place.balls)
    for slope, true in zip(ours, np.ravel(point.jacobian).tolist()):
        if point.evidence == "proved" and abs(slope - true) > _ALIKE * abs(true) + _UNDERFLOW:
            return False
    stable = all_hold(place.instance.stable_if)
    is_marginal = point.type in ("non-hyperbolic", "centre") and point.eigenvalues[0].real == 0
    if stable is None or point.stability == "undecided" or (is_marginal and not stable):
        return True
    return stable == (point.stability == "stable")


def with_sign_changes(polynomial: Polynomial, parameters: Values) -> Polynomial:
    signs = [known_sign(c) for c in enclose(polynomial.coefficients, parameters)]
    changes = sum(a != b for a, b in pairwise(filter(None, signs)))
    return replace(polynomial, sign_changes=None if None in signs else changes)


def with_values(entry: Entry, search: Equilibria, present: tuple[str, ...]) -> Entry:
    """Thresholds are kept only if the Jacobian there has the eigenvalue that they promise."""
    model, polynomial = search.model, entry.polynomial
    parameters = exact_parameters(model)
    if polynomial:
        polynomial = with_sign_changes(polynomial, parameters)
    now = located(entry, parameters, points_on(search, present))
    if polynomial:
        now = [place for place in now if place.instance.exists is not False]
    exists_now = any(place.instance.exists for place in now)
    thresholds = [
        replace(t, value=float(ball(enclose([t.formula], parameters)[0])))
        for t in entry.thresholds
        if is_critical(entry, model, t, parameters, exists_now)
    ]
    return replace(
        entry,
        polynomial=polynomial,
        now=tuple(place.instance for place in now),
        thresholds=tuple(thresholds),
    )


def is_critical(
    entry: Entry, model: Model, threshold: Threshold, parameters: Values, exists_now: bool
) -> bool:
    """At an invasion threshold it is the invaders' leading eigenvalue that vanishes, and the
    residents are still there. A Hopf threshold is no neutral saddle.
    """
    value = enclose([threshold.formula], parameters)[0]
    if not ball(value).is_finite():
        return False
    invaders = [model.states.index(state) for state in threshold.invaders or ()]
    if entry.equations is not None:  # the point is not known there, but a lone rate needs none
        return len(invaders) == 1
    for instance, balls in located(entry, {**parameters, threshold.parameter: value}, []):
        lost = any(instance.state[s] == 0 for s in entry.present if s not in model.signed)
        if instance.exists is False and (exists_now or lost or not invaders):
            continue
        indices = invaders or range(len(model.states))
        rows = [enclose([entry.jacobian[i][j] for j in indices], balls) for i in indices]
        if all(slope.is_finite() for row in rows for slope in row) and _is_marginal(rows, invaders):
            return True
    return False


def _is_marginal(rows: Sequence[Sequence[Real]], invaders: Sequence[int]) -> bool:
    """In 256 bits, so that a slow process beside a fast one is not taken for one at rest."""
    matrix = acb_mat([[0 if slope.contains(0) else slope for slope in row] for row in rows])
    spectrum = matrix.mid().eig(algorithm="approx")
    error = _ON_AXIS * max(abs(value).mid() for value in spectrum)
    if invaders:
        return bool(abs(max(value.real.mid() for value in spectrum)) <= error)
    return any(abs(value.real) <= error < value.imag for value in spectrum)
