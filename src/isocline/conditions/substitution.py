"""Whether a change of states, time and parameters turns one model into another."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from flint import arb_mat, ctx

from isocline.conditions.identity import Answer, Identities
from isocline.equilibria.matrices import known_sign
from isocline.equilibria.numbers import PRECISION, enclose
from isocline.model.calculus import along, jacobian
from isocline.model.expr import ONE, Expr, substitute
from isocline.model.faces import jumps
from isocline.model.model import Model
from isocline.model.phrases import listing


class Finding(NamedTuple):
    """`valid` is None if that is not known."""

    valid: bool | None
    evidence: str
    reason: str
    mismatches: tuple[str, ...] = ()


def examine(
    model: Model,
    reduced: Model,
    substitution: Mapping[str, Expr],
    time: str,
    units: Collection[str] = (),
) -> Finding:
    """The equations must come out, with constant parameters, a running time and free states.

    `units` are parameters to take as positive, whatever their ranges.
    """
    identities = Identities(model, [time, *units])
    flow = dict(zip(model.states, model.rates)) | {time: ONE}
    changes = dict(zip(substitution, along([*substitution.values()], flow)))
    drifts = {name: identities.vanishes(changes[name]) for name in reduced.parameters}
    if moving := _with(drifts, Answer.REFUTED):
        reason = f"What it gives for {listing(moving)} changes with time, so is no parameter."
        return Finding(False, "proved", reason)
    standstill = identities.vanishes(changes[time])
    if standstill is Answer.PROVED:
        return Finding(False, "proved", f"What it gives for {time} does not change with time.")
    gaps = {
        state: identities.vanishes(changes[state] - rate * changes[time])
        for state, rate in zip(reduced.states, substitute(reduced.rates, substitution))
    }
    if wrong := _with(gaps, Answer.REFUTED):
        reason = f"It does not give the equation of {listing(wrong)}."
        return Finding(False, "proved", reason, wrong)
    if fixed := [s for s in reduced.states if not substitution[s].names & flow.keys()]:
        return Finding(False, "proved", f"What it gives for {listing(fixed)} holds no state.")
    if unsettled := _with(gaps | drifts, Answer.UNKNOWN):
        return _unknown(f"No fault was found, but {listing(unsettled)} could not be checked.")
    if any(part.names & flow.keys() for part in jumps([*substitution.values()])):
        return _unknown("It may jump as the states change, and a jump has no rate.")
    if standstill is not Answer.REFUTED:
        return _unknown(f"What it gives for {time} was not seen to change with time.")
    if not _are_independent([substitution[s] for s in reduced.states], model, identities):
        return _unknown("The new states seem tied together, so it may give only a special case.")
    is_proved = Answer.SEEN not in (gaps | drifts).values()
    return Finding(True, "proved" if is_proved else "numerical", "It gives every equation.")


def _with(answers: Mapping[str, Answer], wanted: Answer) -> tuple[str, ...]:
    return tuple(name for name, answer in answers.items() if answer is wanted)


def _unknown(reason: str) -> Finding:
    return Finding(None, "numerical", reason)


def _are_independent(formulas: Sequence[Expr], model: Model, identities: Identities) -> bool:
    """Whether their Jacobian has full rank somewhere. They may be fewer than the old states."""
    slopes = [entry for row in jacobian(formulas, model.states) for entry in row]
    with ctx.workprec(PRECISION):
        for point in identities.samples:
            matrix = arb_mat(len(formulas), len(model.states), enclose(slopes, point))
            if known_sign((matrix * matrix.transpose()).det()):
                return True
    return False
