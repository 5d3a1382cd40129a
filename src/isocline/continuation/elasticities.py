"""How much an equilibrium moves with each parameter."""

from collections.abc import Mapping, Sequence

import numpy as np

from isocline.continuation.system import system_for
from isocline.model.model import Model


def elasticities(
    model: Model, state: Mapping[str, float], present: Sequence[str]
) -> dict[str, dict[str, float]]:
    """d log x / d log p for each present, non-zero state; the most influential parameter first."""
    system, y = system_for(model), np.array([*state.values(), *model.values.values()])
    index = [model.states.index(name) for name in present]
    slopes = system.evaluate(y[None])[1][0][index]
    shifts = -np.linalg.solve(slopes[:, index], slopes[:, system.n :]) * y[system.n :]
    table = {
        parameter: {s: float(shift / state[s]) for s, shift in zip(present, column) if state[s]}
        for parameter, column in zip(model.parameters, shifts.T)
    }
    return dict(sorted(table.items(), key=lambda item: -max(map(abs, item[1].values()), default=0)))
