"""Numbers, states and fates in words."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from isocline.model.model import Model
from isocline.model.phrases import figure, listing, point, verb
from isocline.orbits.results import Outcome

KINDS = {
    "transcritical": "transcritical",
    "pitchfork": "pitchfork",
    "fold": "fold",
    "hopf": "Hopf",
    "period_doubling": "period doubling",
    "cycle_fold": "fold of cycles",
    "cycle_transcritical": "cycle invasion",
    "cycle_branching": "branching of cycles",
    "torus": "torus",
    "homoclinic": "homoclinic",
    "heteroclinic": "heteroclinic",
    "cusp": "cusp",
    "bogdanov_takens": "Bogdanov–Takens",
    "generalized_hopf": "generalized Hopf",
    "zero_hopf": "zero-Hopf",
    "double_hopf": "double Hopf",
    "fold_transcritical": "fold meets a face",
    "hopf_transcritical": "Hopf meets a face",
    "double_transcritical": "two invasions meet",
}
FATES = {
    "blow_up": "blow-up",
    "heteroclinic": "heteroclinic loop",
    "unbounded": "unbounded growth",
    "singular": "meets a pole",
    "negative": "turns negative",
    "outside": "outside the state space",
}


def spectrum(values: Iterable[complex]) -> str:
    return ", ".join(
        figure(v.real, 4) + (f" ± {figure(v.imag, 4)}i" if v.imag else "")
        for v in values
        if not v.imag < 0
    )


def counted(count: int, one: str, many: str) -> str:
    return f"{count or 'no'} {one if count == 1 else many}"


def community(model: Model, present: Sequence[str]) -> str:
    count = len(model.states) + len(model.removed_populations)
    if len(present) >= count > 1:
        return "all species" if not model.signed else "all states"
    return (
        f"only {listing(present)}" if 0 < len(present) < count else listing(present, "no species")
    )


def regime(found: Any, spell: Callable[[str], str] = str, until: float | None = None) -> str:
    """A map's regime, in a few words."""
    if until and found.kind == "undecided":
        return f"still going at t = {figure(until)}"
    text = FATES.get(found.kind, found.kind)
    if found.attractor and found.survivors:  # a number would be taken for that of E1 or E2
        means = [f"{spell(s)} = {figure(found.mean[s], 3)}" for s in found.survivors]
        if found.kind == "equilibrium" and len(means) <= 3:
            return f"equilibrium near {', '.join(means)}"
        letter = chr(ord("A") - 1 + found.attractor)
        return f"{text} {letter} with {', '.join(map(spell, found.survivors))} (mean {means[0]})"
    if found.survivors is None:
        return text
    return (
        f"{text} with {', '.join(map(spell, found.survivors))}"
        if found.survivors
        else "all die out"
    )


def fate(model: Model, outcome: Outcome) -> str:
    """Sentences that begin with the verb, to follow "the orbit"."""
    lost = [s for s in model.states if outcome.survivors is not None and s not in outcome.survivors]
    absent = [s for s in lost if model.start[s] == 0]
    dying = [s for s in lost if s not in absent]
    extra = f" {verb(dying, 'dies', 'die')} out." if dying else ""
    extra += f" {verb(absent, 'ends', 'end')} at 0." if absent else ""
    return _course(outcome) + extra + (f" {outcome.note}" if outcome.note else "")


def _course(outcome: Outcome) -> str:
    when = f"at t = {figure(outcome.time or 0, 7)}"
    match outcome.kind:
        case "equilibrium":
            return f"settles at the equilibrium {point(outcome.state or {})}."
        case "cycle":
            swings = [
                f"{state} between {figure(low, 4)} and {figure(high, 4)}"
                for state, (low, high) in (outcome.extremes or {}).items()
                if state in (outcome.survivors or ())
            ]
            return f"ends on a cycle of period {figure(outcome.period or 0)}, with {'; '.join(swings)}."
        case "chaos" | "torus":
            exponents = ", ".join(figure(v, 2) for v in outcome.lyapunov_exponents or ())
            what = "is chaotic" if outcome.kind == "chaos" else "is quasiperiodic, on a torus"
            return f"{what}, with Lyapunov exponents {exponents}."
        case "heteroclinic":
            return (
                "nears a heteroclinic loop: species take turns, for ever longer and at ever "
                "lower troughs."
            )
        case "blow_up":
            speeds = [
                f"{state} grows like 1/(T - t)" + (f"^{power:.2g}" if abs(power - 1) > 0.02 else "")
                if power
                else f"{state} diverges too slowly to give a power"
                for state, power in (outcome.diverging or {}).items()
            ]
            return f"blows up {when}. Just before that time T, {listing(speeds)}."
        case "unbounded":
            return f"grows without bound in {outcome.cause}, though it stays finite at every time."
        case "singular":
            cause = (
                f"the denominator {outcome.cause} reaches 0"
                if outcome.cause
                else "a rate is undefined"
            )
            return f"ends {when}, where {cause}. The model says nothing beyond that."
        case "negative":
            return f"makes {outcome.cause} negative {when}, so the model stops making sense."
        case "undecided":
            return "has no decided fate."
    return f"has the fate “{outcome.kind.replace('_', ' ')}”."
