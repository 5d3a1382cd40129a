"""What a bifurcation means for the populations, in a sentence."""

from collections.abc import Mapping
from typing import Any

from isocline.model.phrases import figure, listing, point, verb

Facts = Mapping[str, Any]  # a special point's value, state, present, attracting and invaders


def side(above: bool, name: str, facts: Facts) -> str:
    return f"{'Above' if above else 'Below'} {name} = {figure(facts['value'])}"


def _state(facts: Facts) -> str:
    return (
        f"the equilibrium with {listing(facts['present'])}"
        if facts["present"]
        else "the empty state"
    )


def fold(name: str, facts: Facts, gone_above: bool) -> str:
    where, who = side(gone_above, name, facts), listing(facts["present"])
    if facts["attracting"]:
        state = {state: facts["state"][state] for state in facts["present"]}
        place = f"near {point(state, 3)}" if len(state) <= 3 else f"with {who}"
        return f"{where} the stable equilibrium {place} vanishes: a tipping point."
    return f"{where} two unstable equilibria with {who} merge and vanish."


def branching(name: str, facts: Facts, kind: str, grows_above: bool, gentle: bool) -> str:
    """`gentle` means that the new branch lies on the side where the old one is unstable."""
    invaders, where = facts["invaders"], side(grows_above, name, facts)
    if not invaders:
        what = "splits in three" if kind == "pitchfork" else "crosses another"
        return f"At {name} = {figure(facts['value'])} {_state(facts)} {what}."
    if not facts["attracting"]:
        return f"{where} {listing(invaders)} can invade {_state(facts)}, which does not attract anyway."
    if gentle:
        left = f", leaving {listing(facts['present'])}" if facts["present"] else ""
        return (
            f"{side(not grows_above, name, facts)} {verb(facts['arriving'], 'dies', 'die')} "
            f"out{left}."
        )
    return f"{where} {listing(invaders)} can invade {_state(facts)}, and the change is abrupt."


def hopf(name: str, facts: Facts, grows_above: bool, criticality: str | None, period: float) -> str:
    where = side(grows_above, name, facts)
    if not facts["attracting"]:
        return (
            f"At {name} = {figure(facts['value'])} an unstable cycle branches from {_state(facts)}, "
            "which is unstable anyway."
        )
    if criticality == "supercritical":
        return f"{where} {_state(facts)} gives way to small cycles of period {period:.4g}."
    if criticality is None:
        return f"{where} {_state(facts)} loses stability to oscillations of period {period:.4g}."
    return (
        f"{where} {_state(facts)} loses stability through growing oscillations of period "
        f"{period:.4g}, with no small stable cycle to stop them."
    )
