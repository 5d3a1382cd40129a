"""The whole check of a theorem for all parameters."""

from fractions import Fraction

from isocline.equilibria.numbers import ball, enclose
from isocline.model.budget import Budget
from isocline.proofs.checker import wording
from isocline.proofs.checker.errors import RejectedError, require
from isocline.proofs.checker.general.attraction import check_attraction, rest_of
from isocline.proofs.checker.general.invasion import check_invasion
from isocline.proofs.checker.general.plane import check_cycle
from isocline.proofs.checker.general.records import Argument, GeneralStatement
from isocline.proofs.checker.general.regions import (
    check_blow_up,
    check_bounds,
    check_falling_sum,
    check_positive,
    check_regular,
)
from isocline.proofs.checker.general.scene import Ask, Scene
from isocline.proofs.checker.general.sharpness import check_sharp
from isocline.proofs.checker.points import exact_point


def check_general(statement: GeneralStatement, argument: Argument, budget: Budget) -> Scene:
    _check_example(statement, argument)
    scene = argued(statement, argument, budget)
    if statement.sharp:
        check_sharp(scene, statement, argument)
    return scene


def _check_example(statement: GeneralStatement, argument: Argument) -> None:
    """Conditions that nothing meets would prove anything."""
    example = argument.example
    require(min(example.values(), default=1) > 0, "a value is not positive")
    values = enclose(statement.given, exact_point({"": Fraction(0), **example}))
    require(all(ball(value) > 0 for value in values), "the example does not meet the conditions")


def argued(
    statement: GeneralStatement, argument: Argument, budget: Budget, ask: Ask | None = None
) -> Scene:
    """With `ask` this proves nothing, but shows a search which conditions the argument needs."""
    scene = Scene(statement.model, statement.given, argument.instance, budget, ask)
    supposed = {name for gap in statement.given for name in gap.names} - scene.instance.keys()
    allowed = {wording.at_rest(state).value for state in statement.present or ()}
    require(supposed <= allowed, "a condition holds an unknown name")
    names_one = statement.present is not None
    require(names_one == (statement.property == "globally_stable"), "the statement is malformed")
    check_positive(scene)
    if statement.property == "positive":
        return scene
    if statement.property == "blow_up":
        if argument.blow_up is None:
            raise RejectedError("the certificate is for another statement")
        check_blow_up(scene, argument.blow_up)
        return scene
    check_regular(scene)
    if statement.property == "bounded" and argument.falling_sum:
        check_falling_sum(scene, argument.falling_sum)
        return scene
    check_bounds(scene, argument.bounds)
    for invasion in argument.invasions:
        check_invasion(scene, invasion)
    require(_concludes(scene, statement, argument), "the certificate is for another statement")
    return scene


def _concludes(scene: Scene, statement: GeneralStatement, argument: Argument) -> bool:
    attraction, states = argument.attraction, scene.flow.states
    if statement.property == "cycle":
        if attraction:
            check_cycle(scene, rest_of(scene, attraction), attraction)
        return attraction is not None
    if attraction:
        check_attraction(scene, attraction)
    present = tuple(state for state in states if attraction and state in attraction.near)
    if statement.property == "globally_stable":
        return attraction is not None and present == statement.present
    if statement.property == "permanent" and present != states:
        fed = [state for state in states if frozenset([state]) not in scene.persistent]
        inflows = "No orbit can stay on any other face, since some inflow is positive there. "
        scene.proof.append((f"{inflows if fed else ''}So every population persists.",))
        return bool(scene.caps) and all(map(scene.persists, states))
    return scene.bounded
