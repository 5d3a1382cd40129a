"""Formulas against numbers: their values now, and their agreement with the equilibrium search."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from isocline.conditions.results import Entry, Instance, Threshold
from isocline.equilibria.results import Equilibria, Equilibrium
from isocline.model.calculus import jacobian
from isocline.model.evaluate import evaluate
from isocline.model.expr import Expr
from isocline.model.model import Model


def _numbers(roots: Sequence[Expr], values: Mapping[str, float]) -> Any:
    return np.array(evaluate(roots, values), float)


def instances(entry: Entry, model: Model, found: Sequence[Equilibrium]) -> list[Instance]:
    """The entry's real points. Equations that are not polynomial take theirs from the search."""
    choices: list[dict[str, float]] = [{}]
    if entry.equations is not None:
        choices = [point.state for point in found if point.present == entry.present]
    elif entry.polynomial:
        coefficients = _numbers(entry.polynomial.coefficients, model.values)
        roots: Any = np.roots(coefficients) if np.isfinite(coefficients).all() else []
        choices = [
            {entry.polynomial.variable: r.real} for r in roots if abs(r.imag) <= 1e-9 * abs(r)
        ]
    points = []
    for choice in choices:
        state = dict(
            zip(entry.state, _numbers([*entry.state.values()], model.values | choice).tolist())
        )
        holds = (
            tuple(map(bool, evaluate(group, model.values | state)))
            for group in (entry.exists_if, entry.stable_if)
        )
        points.append(Instance(state, *holds))
    return points


def _same(a: Mapping[str, float], b: Mapping[str, float]) -> bool:
    return bool(np.allclose([*a.values()], [*b.values()], 1e-5, 1e-12))


def agrees(entries: Sequence[Entry], present: tuple[str, ...], search: Equilibria) -> bool:
    """A face's formulas give just the equilibria found, with their Jacobians and stability."""
    model, found = search.model, [point for point in search.equilibria if point.present == present]
    if any(continuum.present == present for continuum in search.continua):
        return True
    given = [(entry, i) for entry in entries for i in instances(entry, model, found)]
    existing = [
        (entry, i)
        for entry, i in given
        if all(i.exists_if) and np.isfinite([*i.state.values()]).all()
    ]
    for point in found:
        matches = [(entry, i) for entry, i in existing if _same(i.state, point.state)]
        if not any(_describes(entry, i, point, model) for entry, i in matches):
            return False
    unconfirmed = [
        i for _, i in existing if not any(_same(i.state, point.state) for point in found)
    ]
    return (not unconfirmed or search.complete != "everywhere") and all(
        _solves(i, model) for _, i in given
    )


def _describes(entry: Entry, instance: Instance, point: Equilibrium, model: Model) -> bool:
    values, true = model.values | point.state, np.ravel(point.jacobian)
    ours = _numbers([part for row in entry.jacobian for part in row], values)
    finite = np.isfinite(true) & np.isfinite(ours)
    if not np.allclose(
        ours[finite], true[finite], 1e-5, 1e-9 * np.abs(true[finite]).max(initial=1)
    ):
        return False
    if any(
        r.formula
        and (_numbers([r.formula], values)[0] - 1) * point.invasion_rates[r.invaders[0]] < -1e-9
        for r in entry.reproduction_numbers
    ):
        return False
    parts = np.real(point.eigenvalues)
    marginal = abs(parts[0]) < 1e-9 * np.abs(point.eigenvalues).max() or not parts.any()
    return bool(
        marginal
        or point.stability == "undecided"
        or all(instance.stable_if) == (point.stability == "stable")
    )


def _solves(instance: Instance, model: Model) -> bool:
    """Even a point outside the orthant must solve the equations."""
    x = np.array([*instance.state.values()])
    slopes = [part for row in jacobian(model.bound_rates, model.states) for part in row]
    scale = np.abs(_numbers(slopes, instance.state).reshape(len(x), -1)) @ np.abs(x)
    return not (np.abs(_numbers(model.bound_rates, instance.state)) > 1e-4 * scale + 1e-9).any()


def with_values(entry: Entry, search: Equilibria) -> Entry:
    """Thresholds are kept only if the Jacobian there has the eigenvalue that they promise."""
    model, polynomial = search.model, entry.polynomial
    if polynomial:
        signs = [s for s in np.sign(_numbers(polynomial.coefficients, model.values)) if s]
        polynomial = replace(polynomial, sign_changes=sum(bool(a != b) for a, b in pairwise(signs)))
    now = instances(entry, model, search.equilibria)
    if entry.polynomial:
        now = [instance for instance in now if all(instance.exists_if)]
    thresholds = [
        replace(t, value=float(_numbers([t.formula], model.values)[0])) for t in entry.thresholds
    ]
    at = model.values | (now[0].state if now else dict.fromkeys(model.states, np.nan))
    numbers = [
        replace(r, value=float(_numbers([r.formula], at)[0])) for r in entry.reproduction_numbers
    ]
    kept = tuple(t for t in thresholds if _is_critical(entry, model, t))
    return replace(
        entry,
        polynomial=polynomial,
        now=tuple(now),
        thresholds=kept,
        reproduction_numbers=tuple(numbers),
    )


def _is_critical(entry: Entry, model: Model, threshold: Threshold) -> bool:
    """A Hopf threshold also needs the equilibrium to exist there, and to be no neutral saddle."""
    is_hopf = threshold.kind == "hopf"
    if not np.isfinite(threshold.value or 0):
        return False
    if entry.polynomial or entry.equations is not None:
        return not is_hopf  # the threshold then holds only closed-form coordinates
    values = model.values | {threshold.parameter: threshold.value or 0.0}
    values |= dict(zip(entry.state, _numbers([*entry.state.values()], values)))
    matrix = np.array([_numbers(row, values) for row in entry.jacobian])
    if not np.isfinite(matrix).all():
        return not is_hopf
    spectrum = np.linalg.eigvals(matrix)
    slack = 1e-6 * max(np.abs(spectrum).max(), 1e-3)
    if is_hopf:
        turning = (np.abs(spectrum.real) <= slack) & (spectrum.imag > slack)
        return bool(turning.any() and all(evaluate(entry.exists_if, values)))
    return bool(np.abs(spectrum).min() <= slack)
