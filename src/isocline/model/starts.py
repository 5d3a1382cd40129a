"""Starts that a model's assumptions allow."""

import numpy as np

from isocline.model.arrays import Floats
from isocline.model.evaluate import evaluate
from isocline.model.model import Model


def allowed(model: Model, starts: Floats) -> Floats:
    """The rows, moved onto the assumed planes, that then keep the model's other assumptions."""
    keep = np.ones(len(starts), bool)
    if model.equalities:
        starts = _onto_planes(model, _onto_planes(model, starts))  # again, for the rounding
        keep &= (starts[:, [state not in model.signed for state in model.states]] >= 0).all(axis=1)
    for assumption in model.assumptions:
        for holds in evaluate(
            model.bound_conditions(assumption), dict(zip(model.states, starts.T))
        ):
            keep &= np.asarray(holds, bool)
    return starts[keep]


def _onto_planes(model: Model, starts: Floats) -> Floats:
    """Each state moves in proportion to its size, so that shares are just rescaled."""
    planes = [model.plane_of(form) for form in model.assumed_forms]
    normals = np.array([[weights.get(s, 0) for s in model.states] for weights, _ in planes], float)
    levels = np.array([level for _, level in planes], float)
    pushes = normals * np.abs(starts)[:, None, :]
    forces = np.linalg.pinv(pushes @ normals.T) @ (levels - starts @ normals.T)[:, :, None]
    return np.asarray(starts + (forces * pushes).sum(axis=1))
