"""The formulas for all faces, each checked against the equilibrium search before it is kept."""

import random
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from isocline.conditions import checking, worker
from isocline.conditions.faces import assumed_signs
from isocline.conditions.results import Conditions, Entry
from isocline.equilibria.search import find_equilibria
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.calculus import jacobian
from isocline.model.errors import InputError
from isocline.model.expr import ONE, ZERO, node, symbol
from isocline.model.faces import Face, possible_faces
from isocline.model.model import Model

_MOST_FACES = 512


def derive_conditions(model: Model, budget: Budget) -> Conditions:
    positives, shares = assumed_signs(model)
    faces: list[Face] = []
    notes = []
    try:
        faces.extend(possible_faces(model, budget.share(0.1, at_most=1), positive=positives))
    except ExhaustedError:
        notes.append("There are too many combinations of species to list; some are left out.")
    faces.sort(key=lambda face: face.order(model))
    answers = worker.answers(model, [None, *faces[:_MOST_FACES]], budget.share(0.65))
    now, *others = (
        find_equilibria(m, budget.share(0.5 if m is model else 0.3), beyond_box=False)
        for m in _variations(model, shares)
    )
    entries: list[Entry] = []
    unsolved = [face.present for face in faces if face not in answers]
    if unsolved:
        notes.append(
            f"No formulas were reached for {_listed(unsolved)}: they pass the limits of time "
            "or size, or the rates have a kink or an infinite slope there."
        )
    doubtful = []
    for face in (face for face in faces if face in answers):
        generic = all(checking.agrees(answers[face], face.present, search) for search in others)
        if generic:
            entries += [
                checking.with_values(_within_totals(entry, model), now) for entry in answers[face]
            ]
        else:
            unsolved.append(face.present)
            notes.append(
                f"The formulas for {_listed([face.present])} failed their numerical check, "
                "and are left out."
            )
        if generic and not checking.agrees(answers[face], face.present, now):
            doubtful.append(face.present)
    if doubtful or now.continua:
        where = _listed([*doubtful, *(continuum.present for continuum in now.continua)])
        notes.append(
            f"The current values are a degenerate case for {where}, which the general "
            "formulas may not describe."
        )
    assumed = [node("lt", (ZERO, symbol(n))) for n in positives] + [
        node("lt", (symbol(n), ONE)) for n in shares
    ]
    rows = answers.get(None) or jacobian(model.rates, model.states)
    return Conditions(
        model,
        tuple(map(tuple, rows)),
        tuple(entries),
        tuple(assumed),
        tuple(unsolved),
        tuple(notes),
        ("formulas",),
    )


def _within_totals(entry: Entry, model: Model) -> Entry:
    """A population that a conserved total stands for may not be negative either."""
    sizes = Face.of(model, entry.present).restrict(model.removed_populations)
    extra = tuple(node("le", (ZERO, size)) for size in sizes if size.op != "name")
    printed = entry._printed | {condition: condition for condition in extra}
    return replace(entry, exists_if=entry.exists_if + extra, _printed=printed)


def _variations(model: Model, shares: list[str]) -> Iterator[Model]:
    """The model itself, then nearby and further ones, which are in general position."""
    yield model
    rng = random.Random(0)
    for spread in (0.02, 0.5, 1.5):
        values = {}
        for name, parameter in model.parameters.items():
            factor = Fraction(f"{2.718 ** rng.uniform(-spread, spread):.3f}")
            value = parameter.value or Fraction(1, 20)
            odds = (
                factor * value / (1 - value + factor * value) if name in shares else factor * value
            )
            values[name] = Fraction(f"{float(odds):.4e}")
        with suppress(InputError):
            yield model.with_values(values, start=dict.fromkeys(model.states, 1))


def _listed(faces: list[tuple[str, ...]]) -> str:
    names = [f"({', '.join(present) or 'no species'})" for present in faces]
    return ", ".join(names[:40]) + f" and {len(names) - 40} more" * (len(names) > 40)
