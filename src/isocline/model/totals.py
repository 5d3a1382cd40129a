"""The state space in the form that `check` asks for."""

from isocline.model.expr import Expr
from isocline.model.model import Model
from isocline.model.state_space import state_space


def without_totals(model: Model) -> tuple[dict[str, Expr], Model] | None:
    """The totals that hold at all values, each by its parameter's name, and the smaller model."""
    space = state_space(model, model.parameters)
    if not space.planes:
        return None
    return {plane.name: plane.total for plane in space.planes if plane.name}, space.reduced
