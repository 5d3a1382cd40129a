"""Which statements follow from what the steps of a proof have established."""

from isocline.equilibria.numbers import ball
from isocline.proofs.checker.knowledge import Knowledge
from isocline.proofs.checker.points import RestPoint
from isocline.proofs.checker.statements import Statement


def follows(known: Knowledge, statement: Statement) -> bool:
    return _holds(known, statement) if statement.holds else _fails(known, statement)


def _is_named(point: RestPoint | None, statement: Statement) -> bool:
    if point is None or statement.equilibrium is None:
        return point is None and statement.equilibrium is None
    return point.is_near(statement.equilibrium)


def _holds(known: Knowledge, statement: Statement) -> bool:
    populations = known.flow.populations
    match statement.property:
        case "positive":
            return known.positive
        case "assumptions_hold":
            return known.keeps_assumptions
        case "bounded":
            return known.bounded
        case "permanent":
            positive_starts = not statement.starts.boundary
            return known.bounded and positive_starts and all(map(known.persists, populations))
        case "globally_stable":
            settled = known.bounded and not known.free and known.centre is not None
            return settled and _is_named(known.centre, statement)
        case "region_of_attraction":
            return known.basin_of is not None and _is_named(known.basin_of, statement)
        case "lyapunov_function":
            return _is_about_the_function(known.function, statement)


def _is_about_the_function(fact: tuple[str, RestPoint | None] | None, statement: Statement) -> bool:
    return fact is not None and fact[0] == statement.function and _is_named(fact[1], statement)


def _fails(known: Knowledge, statement: Statement) -> bool:
    if statement.property in known.failures:
        return True
    match statement.property:
        case "permanent":
            return _is_not_permanent(known)
        case "globally_stable":
            return _is_not_globally_stable(known, statement)
        case "lyapunov_function":
            return _is_about_the_function(known.rising, statement)
    return False


def _is_not_permanent(known: Knowledge) -> bool:
    populations = known.flow.populations
    return (
        "permanent" in known.failures
        or (known.inhabited and bool(known.extinct))
        or any(point.is_zero(state) for point in known.reached for state in populations)
    )


def _is_not_globally_stable(known: Knowledge, statement: Statement) -> bool:
    if any(a.differs_from(b) for a in known.reached for b in known.reached):
        return True
    # A point with every population present, if it attracted every orbit, would give permanence.
    populations = known.flow.populations
    interior = any(all(ball(p.values[s]) > 0 for s in populations) for p in known.reached)
    return interior and "permanent" in known.failures and "positive" not in known.failures
