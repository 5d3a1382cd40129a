"""Formulas, with each condition marked true or false at the current values."""

from collections.abc import Sequence
from dataclasses import replace

from isocline.conditions.results import Conditions, Entry, Matrix
from isocline.conditions.scaling import Scaling
from isocline.model import phrases
from isocline.model.expr import ZERO, Expr, symbol
from isocline.model.log_rates import signed_sum
from isocline.model.model import Model
from isocline.model.phrases import listing
from isocline.report import model_section, reproduction_section, words
from isocline.report.abbreviating import abbreviated
from isocline.report.document import (
    Block,
    Bullets,
    Display,
    Formula,
    Inline,
    Paragraph,
    Section,
    formula,
)

_MARKS = {True: "true", False: "false", None: "not known"}


def _inequality(condition: Expr) -> Formula:
    low, high = condition.args
    if low is ZERO:
        return formula(high, ">" if condition.op == "lt" else ">=", low)
    return formula(condition)


def _marked(conditions: Sequence[Expr], verdicts: Sequence[Sequence[bool | None]]) -> Bullets:
    items: list[Inline] = []
    for k, condition in enumerate(conditions):
        marks = ", ".join(_MARKS[verdict[k]] for verdict in verdicts)
        items.append((_inequality(condition), f"   (now {marks})" if marks else ""))
    return Bullets(items)


def _matrix(model: Model, matrix: Matrix) -> Display:
    letter, comma = model.free_letter("JMGL"), "_" * (len(matrix) > 9)
    return Display(
        [
            formula(symbol(f"{letter}_{i}{comma}{j}"), "=", entry)
            for i, row in enumerate(matrix, 1)
            for j, entry in enumerate(row, 1)
            if entry is not ZERO
        ]
    )


def _coordinates(model: Model, entry: Entry) -> list[Block]:
    given = [
        formula(symbol(s), "=", v)
        for s, v in entry.state.items()
        if (s in entry.present or s not in model.states) and v is not symbol(s)
    ]
    found: list[Block] = [Display(given)] if given else []
    if entry.polynomial:
        x, values = symbol(entry.polynomial.variable), entry.polynomial.coefficients
        letter, degree = model.free_letter("cqpPQ"), len(values) - 1
        named = {
            degree - k: symbol(f"{letter}_{degree - k}")
            for k, v in enumerate(values)
            if v is not ZERO
        }
        total = signed_sum([(1, name * x**power) for power, name in named.items()])
        found += [
            Paragraph(("Here ", formula(x), " is a root of ", formula(total, "=", ZERO), ", with")),
            Display([formula(name, "=", values[degree - power]) for power, name in named.items()]),
        ]
        if (changes := entry.polynomial.sign_changes) is not None:
            possible = " or ".join(map(str, range(changes, -1, -2)))
            found.append(
                Paragraph(
                    "At the current values the coefficients have "
                    f"{words.counted(changes, 'change', 'changes')} of sign, so by Descartes' "
                    f"rule the number of positive roots is {possible}."
                )
            )
    elif entry.equations is not None:
        free = listing(entry.unknowns)
        text = (
            f"Here {free} must satisfy" if entry.equations else f"Here {free} may take any value."
        )
        found += [Paragraph(text), Display([formula(e, "=", ZERO) for e in entry.equations])]
    return found


def _community(model: Model, entry: Entry) -> str:
    whole = replace(model, equations=entry.state)  # with any state that a total has removed
    return words.community(whole, entry.present)


def _now(entry: Entry) -> str:
    if entry._degenerate_now:
        return "The current values are a degenerate case, which this may not describe."
    if places := [phrases.point(i.state, 5) for i in entry.now if i.exists]:
        return f"It is now at {'; and at '.join(places)}."
    if any(instance.exists is None for instance in entry.now):
        return "Whether it exists at the current values is too close to call."
    if entry.equations is not None:
        return "The search found no such point at the current values."
    return "It does not exist at the current values."


def _entry(model: Model, entry: Entry) -> list[Block]:
    found, existing = _coordinates(model, entry), [i for i in entry.now if i.exists]
    if entry.exists_if:
        found += [
            Paragraph("It exists if"),
            _marked(entry.exists_if, [i.exists_if for i in entry.now]),
        ]
    if entry.is_continuum:
        return [
            *found,
            Paragraph("This is a continuum, so none of its points is asymptotically stable."),
        ]
    always = not (entry.exists_if or entry.unknowns)
    if not model.missing:
        found.append(Paragraph(f"It always exists. {_now(entry)}" if always else _now(entry)))
    elif always:
        found.append(Paragraph("It always exists."))
    if not entry._never_stable and any(c.args == (ZERO, ZERO) for c in entry.stable_if):
        found.append(
            Paragraph(
                "The eigenvalues never all have negative real parts here, so they give no "
                "condition for stability. The search for equilibria examines the higher terms."
            )
        )
    elif entry._short:
        found += [
            Paragraph(
                "It is never stable, since that would need"
                if entry._never_stable
                else "It is stable if"
            ),
            _marked(entry._short, [i.stable_if for i in existing]),
        ]
    else:
        found.append(Paragraph("It is stable whenever it exists."))
    if entry._parts:
        found += [
            Paragraph("where"),
            Display([formula(name, "=", value) for name, value in entry._parts]),
        ]
    found += reproduction_section.of_entry(entry)
    if entry._short_hopf:
        found.append(
            Paragraph(
                (
                    "The Hopf condition is ",
                    formula(entry._short_hopf, "=", ZERO),
                    ", with the other conditions for stability in force.",
                )
            )
        )
    for threshold in entry.thresholds:
        what = (
            f"The threshold for invasion by {listing(threshold.invaders)}"
            if threshold.invaders
            else "The Hopf threshold"
        )
        text: tuple[str | Formula, ...] = (
            f"{what} is at ",
            formula(symbol(threshold.parameter), "=", threshold.formula),
            "." if threshold.value is None else f", now {phrases.figure(threshold.value)}.",
        )
        if threshold.sotomayor:
            text += (
                " Sotomayor's quantities there are 0, ",
                formula(threshold.sotomayor[1]),
                " and ",
                formula(threshold.sotomayor[2]),
                ".",
            )
        found.append(Paragraph(text))
    return [
        *found,
        Section(
            "Non-zero entries of the Jacobian there", [_matrix(model, entry.jacobian)], folded=True
        ),
    ]


def findings(found: Conditions, thresholds: bool) -> list[str]:
    """Reproduction numbers and, on request, invasion thresholds, of the equilibria that exist."""
    model, lines = found.model, []
    for entry in (e for e in found.equilibria if any(i.exists for i in e.now)):
        if entry._degenerate_now:
            continue
        where = f"the equilibrium with {_community(model, entry)}"
        lines += [
            f"The threshold for {listing(t.invaders)} to invade {where} is at {t.parameter} = "
            f"{phrases.figure(t.value, 4)}; it is now {phrases.figure(model.values[t.parameter], 4)}."
            for t in entry.thresholds
            if thresholds and t.invaders and t.value and t.value > 0
        ]
    numbers = reproduction_section.findings(found)
    return [*numbers, *lines[-1 if numbers else -2 :]]


def blocks(found: Conditions, folded: bool = False) -> list[Block]:
    model = found.model
    positive = [c.args[1].value for c in found.assumed if c.args[0] is ZERO]
    shares = [c.args[0].value for c in found.assumed if c.args[0] is not ZERO]
    who = (
        "all parameters"
        if len(positive) == len(model.parameters)
        else listing(positive, "no parameter")
    )
    below = f", and {listing(shares)} to be below 1" if shares else ""
    intro = (
        f"These formulas take {who} to be positive{below}. They are for values in general "
        "position, and may fail where, say, two rates are equal. Each was checked numerically against "
        "the search for equilibria. The conditions for stability are necessary and sufficient "
        "wherever no eigenvalue lies on the imaginary axis."
    )
    numbers = reproduction_section.sections(found)
    open_titles = {section.title for section in numbers}
    sections = [
        Section("Non-zero entries of the Jacobian", [_matrix(model, found.jacobian)]),
        *(
            Section(f"The equilibrium with {_community(model, e)}", _entry(model, e))
            for e in reproduction_section.worth_a_section(found)
        ),
    ]
    return [
        Paragraph(intro),
        *(Paragraph(note, warning=True) for note in found.notes),
        *(
            replace(block, folded=folded)
            if isinstance(block, Section) and block.title not in open_titles
            else block
            for block in abbreviated([*numbers, *sections], model)
        ),
    ]


def scaling_blocks(found: Scaling) -> list[Block]:
    counts = len(found.model.parameters), len(found.reduced.parameters)
    if found.valid is None:
        return [Paragraph(f"It is not known whether the substitution is valid. {found.reason}")]
    if not found.valid:
        return [Paragraph(f"The substitution is wrong. {found.reason}")]
    changes = [
        formula(symbol(name), ":=", value)
        for name, value in found.substitution.items()
        if value is not symbol(name)
    ]
    if not changes:
        return [Paragraph("No scaling of the states or of time removes a parameter.")]
    return [
        Paragraph(
            f"This substitution is valid ({found.evidence}), and takes the model from "
            f"{counts[0]} parameters to {counts[1]}. New names are on the left, and the "
            "original ones on the right."
        ),
        Display(changes),
        Paragraph("The equations become"),
        model_section.blocks(found.reduced)[0],
    ]
