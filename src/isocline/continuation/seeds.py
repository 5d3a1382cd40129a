"""Starting points for branches, from the complete search for equilibria."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from isocline.continuation.system import Present, System
from isocline.equilibria.describe import as_floats
from isocline.equilibria.pruning import surviving_boxes
from isocline.equilibria.results import search_box
from isocline.equilibria.search import roots_by_face
from isocline.model.arrays import Floats
from isocline.model.budget import Budget
from isocline.model.calculus import determinant, jacobian
from isocline.model.errors import InputError
from isocline.model.expr import number, substitute
from isocline.model.faces import Face, possible_faces
from isocline.model.model import Model
from isocline.model.spans import Span

_MOST_FOLD_STATES = 4


def short_decimal(low: float, high: float) -> Fraction:
    """A number near the middle. Few digits keep exact work fast; too few land on thresholds."""
    middle = low + 0.4871 * (high - low)
    texts = (f"{middle:.{digits}e}" for digits in range(3, 17))
    return Fraction(
        next((t for t in texts if abs(float(t) - middle) < 0.01 * (high - low)), middle)
    )


def seeds_at(
    model: Model, name: str, value: Fraction, budget: Budget
) -> tuple[list[tuple[Present, Floats]], set[str]]:
    """The isolated equilibria at one value, and what is doubtful about that list."""
    try:
        here = model.with_values({name: value}, start=dict.fromkeys(model.states, 1))
    except InputError:
        return [], {"incomplete"}
    by_face, reached_all = roots_by_face(here, budget, beyond_box=False)
    seeds, doubts = [], set() if reached_all else {"incomplete"}
    for face, roots in by_face.items():
        if roots.continua or roots.complete == "unknown":
            doubts.add("continuum" if roots.continua else "incomplete")
        present = tuple(map(model.states.index, face.present))
        for point in roots.proved:
            seeds.append((present, np.array([*as_floats(point).values(), *here.values.values()])))
    return seeds, doubts


def fold_values(model: Model, system: System, span: Span, budget: Budget) -> Iterator[float]:
    """Values at which a face's Jacobian may be singular. Every isola lies between two of them."""
    fixed = {n: number(p.value) for n, p in model.parameters.items() if n != span.name}
    growth = dict(zip(model.states, substitute(system.growth, fixed)))
    whole = search_box(model)
    faces = (
        {*possible_faces(model, budget), Face.of(model, model.states)} if system.n < 8 else set()
    )
    for face in sorted(faces, key=lambda face: (len(face.present), face.present)):
        equations = face.restrict([growth[state] for state in face.present])
        if 0 < len(equations) <= _MOST_FOLD_STATES and any(span.name in e.names for e in equations):
            singular = determinant(jacobian(equations, face.present))
            box = [(whole[s][0] if s in model.signed else 1e-9, whole[s][1]) for s in face.present]
            boxes, _ = surviving_boxes(
                [*equations, singular], [*face.present, span.name],
                np.array([[*box, (span.low, span.high)]]), 12, budget.share(0.3, at_most=0.1),
            )  # fmt: skip
            yield from boxes[:, -1].mean(axis=1).tolist()
