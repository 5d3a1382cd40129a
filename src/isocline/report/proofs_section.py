"""Global properties as theorems, with proofs that a referee can follow."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from isocline.model import phrases, printing
from isocline.model.expr import ZERO, Expr, node, number, symbol
from isocline.model.model import Model
from isocline.model.phrases import listing
from isocline.proofs.results import Finding, Proofs
from isocline.report import style
from isocline.report.document import Block, Formula, Inline, Paragraph, Picture, Section, formula

_CLAIMS = {
    "positive": ("Positivity", "no population turns negative"),
    "assumptions_hold": ("The assumed region", "orbits stay within the assumptions"),
    "bounded": ("Boundedness", "every orbit is bounded"),
    "permanent": ("Permanence", "all species persist from every positive start"),
    "globally_stable": ("Global stability", "one equilibrium attracts every positive start"),
    "lyapunov_function": ("Your Lyapunov function", "V is a Lyapunov function"),
    "region_of_attraction": (
        "A region of attraction",
        "all starts in a stated region round a stable equilibrium reach it",
    ),
}
Data = Mapping[str, Any]


def findings(proofs: Proofs) -> list[str]:
    lines = []
    for verdict, opening in (
        ("proved", "It is proved that"),
        ("refuted", "It is false that"),
        ("unknown", "It is unknown whether"),
    ):
        claims = [
            _CLAIMS[f.property][1]
            + " (numerical evidence)" * bool(f.witness and f.witness.evidence != "proved")
            for f in proofs.results
            if f.verdict == verdict
        ]
        word = opening.split()[-1]
        lines += [
            f"{opening} {listing([*claims[:1], *(f'{word} {c}' for c in claims[1:])])}."
        ] * bool(claims)
    return lines


def _sum(weights: Data, part: Any = symbol) -> Expr:
    return sum((number(Fraction(w)) * part(state) for state, w in weights.items()), ZERO)


def _box(region: Mapping[str, tuple[float, float]]) -> str:
    return listing(
        f"{state} >= {phrases.figure(a)}"
        if b == np.inf
        else f"{phrases.figure(a)} <= {state} <= {phrases.figure(b)}"
        for state, (a, b) in region.items()
    )


def _steps(steps: Any) -> str:
    if not steps:
        return ""
    chain = ", then ".join(
        f"{state} {'<=' if side == 'below' else '>='} {level}" for state, side, level in steps[:8]
    )
    more = f", and so on for {len(steps) - 8} more steps" if len(steps) > 8 else ""
    return (
        " Each state's rate has one sign beyond its next bound, so by comparison, in the end "
        f"{chain}{more}."
    )


def _quotient(top: str, bottom: str) -> str:
    return printing.exact_text(Fraction(top) / Fraction(bottom))


def _bounded(model: Model, data: Data, finding: Finding) -> tuple[str, Inline]:
    theorem = (
        f"Every orbit exists for all time, and ends up in the box {_box(finding.region or {})}."
    )
    if not data["sum"]:
        return theorem, "The assumed region is invariant and bounded, and holds no pole."
    total = _sum(data["sum"]["weights"], lambda s: symbol(s) ** (2 if s in model.signed else 1))
    rho, mu = data["sum"]["rho"], data["sum"]["mu"]
    return theorem, (
        "Let ",
        formula(symbol("W"), "=", total),
        f". No denominator vanishes, and W' <= {rho} - {mu} W everywhere, so by Gronwall's "
        f"inequality W ends up below any number above {_quotient(rho, mu)}.{_steps(data.get('steps'))}",
    )


def _blow_up(model: Model, data: Data, finding: Finding) -> tuple[str, Inline]:
    product = number(1)
    for state, weight in data["weights"].items():
        product = product * symbol(state) ** number(Fraction(weight))
    own = (
        "The model's own start lies there, and blows up by t = "
        f"{phrases.figure(finding.start_blows_up_by * 1.001, 4)}."
        if finding.start_blows_up_by
        else "The model's own start lies outside that region."
    )
    return (
        f"Every positive orbit that starts where {_box(finding.region or {})} reaches "
        f"infinity in finite time. {own}",
        (
            "The flow enters this region through every wall. Let ",
            formula(symbol("P"), "=", product),
            f". In the region P'/P is at least {data['kappa']} times the arithmetic mean with "
            f"the same weights, which is at least P. So P' >= {data['kappa']} P², and the "
            f"time of blow-up is at most 1/({data['kappa']} P(0)).",
        ),
    )


def _permanent(model: Model, data: Data, finding: Finding) -> tuple[str, Inline]:
    weights = listing(f"{w} for {state}" for state, w in data["weights"].items())
    multiples = "; ".join(
        f"{listing(given['multipliers'].values())} where only {listing(face.split())} can be present"
        for face, given in list(data["faces"].items())[1:7]
    )
    extra = ", and the derivative of a polynomial given in the certificate" * any(
        g["potential"] != "0" for g in data["faces"].values()
    )
    return (
        "The model is permanent.",
        f"Orbits are bounded. Weigh the per-capita growth rates by {weights}. On each face of "
        "the absorbing box, the absent species' weighted sum becomes positive on adding "
        "terms whose long-run mean is zero: multiples of the present species' rates "
        f"({multiples or 'none are needed'}){extra}. So the product of the populations, to "
        "these powers, is an average Lyapunov function (Garay and Hofbauer, 2003)."
        + "".join(
            f" Then {state} has a positive inflow at 0, so it persists too."
            for state in data["fed"]
        ),
    )


def _attracts(data: Data) -> str:
    return f"The equilibrium {phrases.point(data['equilibrium'])} attracts every positive start."


def _lyapunov(model: Model, data: Data, finding: Finding) -> tuple[str, Inline]:
    def part(state: str) -> Expr:
        x, level = symbol(state), symbol(f"{state}_e")
        if state in data["volterra"]:
            return x - level * node("log", (x,))
        return (
            x
            if not data["equilibrium"][state] and state not in model.signed
            else (x - level) ** 2 / 2
        )

    chain = "".join(
        f" If {a} stays there, its equation keeps {b} there too." for a, b in data["lasalle"]
    )
    return _attracts(data), (
        f"Orbits are bounded.{_steps(data['steps'])} With the subscript e for the equilibrium, let ",
        formula(symbol("V"), "=", _sum(data["weights"], part)),
        f". In the absorbing box V' < 0, unless {listing(data['strict_in'])} take their "
        f"equilibrium values.{chain} LaSalle's principle completes the proof.",
    )


def _dulac(model: Model, data: Data, finding: Finding) -> tuple[str, Inline]:
    factors = " ".join(
        f"({text})^({power})" for text, power in data["powers"].items() if power != "0"
    )
    return (
        _attracts(data),
        f"The model is permanent, and has one interior equilibrium.{_steps(data['steps'])} "
        f"With B = {factors or 1}, the divergence of B f is nowhere positive in the absorbing "
        "box, and is not identically zero. By Dulac's criterion there is no cycle or loop, "
        "so the Poincaré–Bendixson theorem leaves only the equilibrium.",
    )


def _ellipsoid(model: Model, data: Data, finding: Finding) -> tuple[str, Inline]:
    reach = np.linalg.norm(np.array(data["axes"], float), axis=1)
    extent = listing(f"±{phrases.figure(r, 3)} in {state}" for state, r in zip(model.states, reach))
    rows, y = "; ".join(", ".join(row) for row in data["axes"]), model.free_letter("yzwuq")
    return (
        f"The equilibrium {phrases.point(data['equilibrium'])} attracts an ellipsoid round it "
        f"that extends {extent}.",
        f"Write the state as the equilibrium plus M {y}, where M has the rows ({rows}). For 0 < "
        f"|{y}| <= 1 the rates are defined and |{y}|² strictly falls.",
    )


_THEOREMS = {
    "positive": lambda *_: (
        "No population turns negative.",
        "Where a population is zero, its rate is not negative.",
    ),
    "assumptions_hold": lambda *_: (
        "An orbit that starts within the assumptions keeps them.",
        "On each edge of the region the flow does not point outwards (Nagumo's condition).",
    ),
    "lyapunov_interior": lambda *_: (
        "The model is permanent.",
        "An equilibrium with all species attracts every positive start.",
    ),
    "given_function": lambda _, data, __: (
        f"V = {data['function']} is a Lyapunov function for the equilibrium "
        f"{phrases.point(data['equilibrium'])}.",
        "V rises along every ray from the equilibrium, and V' is nowhere positive.",
    ),
    "non_increasing": lambda _, data, __: (
        "Every orbit exists for all time, and is bounded.",
        ("No denominator vanishes, and ", formula(_sum(data["weights"])), " never grows."),
    ),
    "bounded": _bounded,
    "blow_up": _blow_up,
    "permanent": _permanent,
    "lyapunov": _lyapunov,
    "dulac": _dulac,
    "ellipsoid": _ellipsoid,
}


def _statement(model: Model, finding: Finding) -> list[Block]:
    found: list[Block] = []
    data, witness = finding.certificate, finding.witness
    if witness:
        other = (
            f" The other start is {phrases.point(witness.other_start, 10)}."
            if witness.other_start
            else ""
        )
        found.append(
            Paragraph(
                f"Refuted ({witness.evidence}) at {phrases.point(witness.start, 10)}: "
                f"{witness.reason}.{other}"
            )
        )
    if data and not (witness and finding.property == "globally_stable"):
        write: Any = _THEOREMS[data["method"]]
        theorem, proof = write(model, data, finding)
        parts: tuple[str | Formula, ...] = proof if isinstance(proof, tuple) else (proof,)
        found += [Paragraph(f"Theorem. {theorem}"), Paragraph(("Proof. ", *parts))]
    return found or [Paragraph(f"Unknown. What was tried: {finding.tried}.")]


def draw_region(ax: Any, model: Model, data: Data, pair: tuple[int, ...]) -> None:
    """The ellipsoid's shadow on two states."""
    axes, centre = (
        np.array(data["axes"], float)[list(pair)],
        np.array([*data["equilibrium"].values()])[list(pair)],
    )
    angles = np.linspace(0, 2 * np.pi, 200)
    outline = centre[:, None] + np.linalg.cholesky(axes @ axes.T) @ [np.cos(angles), np.sin(angles)]
    ax.fill(*outline, facecolor=style.tint(0), edgecolor=style.colour(0))
    ax.plot(*centre, "o", color="black", markersize=4)
    ax.set(xlabel=style.label(model.states[pair[0]]), ylabel=style.label(model.states[pair[1]]))
    ax.locator_params(nbins=4)


def _region_picture(model: Model, data: Data) -> Picture:
    pairs = list(combinations(range(min(len(model.states), 4)), 2))
    rows, columns = (len(pairs) + 2) // 3, min(len(pairs), 3)

    def draw(figure: Any) -> None:
        for ax, pair in zip(figure.subplots(rows, columns, squeeze=False).ravel(), pairs):
            draw_region(ax, model, data, pair)

    return Picture(
        "region-of-attraction",
        "Projections of the proved region of attraction.",
        draw,
        (7, 2.4 * rows),
    )


def blocks(proofs: Proofs) -> list[Block]:
    model = proofs.model
    found: list[Block] = [
        Paragraph(
            "These results hold at the current parameter values"
            + ", for starts within the assumptions" * bool(model.assumptions)
            + ". Every inequality in a proof was verified in exact or ball arithmetic."
        )
    ]
    for finding in proofs.results:
        parts = _statement(model, finding)
        if (
            finding.property == "region_of_attraction"
            and finding.certificate
            and len(model.states) > 1
        ):
            parts.append(_region_picture(model, finding.certificate))
        found.append(Section(f"{_CLAIMS[finding.property][0]}: {finding.verdict}", parts))
    return found
