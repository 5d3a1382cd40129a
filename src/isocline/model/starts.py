"""Starts that a model's assumptions allow."""

import numpy as np

from isocline.model.arrays import Floats
from isocline.model.evaluate import evaluate
from isocline.model.model import Model


def allowed(model: Model, starts: Floats) -> Floats:
    """The rows that keep the model's assumptions."""
    keep = np.ones(len(starts), bool)
    for assumption in model.assumptions:
        for holds in evaluate(
            model.bound_conditions(assumption), dict(zip(model.states, starts.T))
        ):
            keep &= np.asarray(holds, bool)
    return starts[keep]
