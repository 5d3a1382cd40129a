"""Where a formula jumps or has a kink: at `if`, `floor`, `min` and `max`."""

from collections.abc import Sequence

from isocline.model.expr import Expr, build, node, walk


def jump_conditions(roots: Sequence[Expr]) -> list[Expr]:
    """Comparisons that enclosures cannot decide on a box in which a root may jump."""
    found = []
    for part in walk(roots):
        if part.op == "if":
            found.append(part.args[0])
        elif part.op == "floor":
            found.append(node("le", (part, part.args[0])))
    return found


def gap(part: Expr) -> Expr | None:
    """What is exactly zero where this one operation changes branch, if it has branches."""
    if part.op in ("lt", "le", "min", "max"):
        return part.args[0] - part.args[1]
    return part.args[0] - part if part.op == "floor" else None


def crossing(part: Expr) -> Expr | None:
    """As `gap`, but continuous and changing sign there, which is what an integrator needs."""
    return build("sin", node("pi") * part.args[0]) if part.op == "floor" else gap(part)
