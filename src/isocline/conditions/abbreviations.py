"""Names for the sums that long formulas repeat."""

from collections import Counter
from collections.abc import Collection, Sequence

from isocline.conditions.algebra import Algebra, ordered_sum
from isocline.model.expr import Expr, build, fold, symbol, walk
from isocline.model.log_rates import terms

_WORTH_IT, _MOST = 120, 8  # the formulas' size; the number of names


def abbreviated(
    algebra: Algebra, roots: Sequence[Expr], parameters: Collection[str], letter: str
) -> tuple[list[Expr], list[tuple[Expr, Expr]]]:
    """The formulas with their commonest sums of parameters named, and what each name is."""
    if sum(root.size for root in roots) < _WORTH_IT:
        return list(roots), []
    uses: Counter[Expr] = Counter(roots)
    factors: Counter[Expr] = Counter()
    for part in reversed(walk(roots)):
        for arg in part.args:
            uses[arg] += uses[part]
            if (
                part.op in ("mul", "div", "pow")
                and arg.op in ("add", "sub")
                and arg.names <= set(parameters)
                and arg.size < 30
            ):
                factors[arg] += uses[part]
    groups: dict[str, list[Expr]] = {}  # a sum and its negative share a name
    for part in factors:
        groups.setdefault(str(algebra.ratio(part * part)), []).append(part)
    counted = [(sum(factors[part] for part in group), group) for group in groups.values()]
    chosen = sorted(
        ((count, g) for count, g in counted if count > 2),
        key=lambda item: -item[0] * item[1][0].size,
    )[:_MOST]
    names: dict[Expr, Expr] = {}
    parts = []
    for k, (_, group) in enumerate(chosen, 1):
        name, first = (
            symbol(f"{letter}_{k}"),
            max(group, key=lambda part: sum(sign for sign, _ in terms(part))),
        )
        names |= {
            part: name if algebra.ratio(part - first)[0].is_zero() else -name for part in group
        }
        parts.append((name, first))

    def visit(part: Expr, args: list[Expr]) -> Expr:
        """Minus signs move outwards, to where a sum can absorb them."""
        if part in names or not args:
            return names.get(part, part)
        if part.op in ("mul", "div") or (part.op == "pow" and args[1].integer):
            flips = sum(arg.op == "neg" for arg in args) * (
                args[1].integer or 0 if part.op == "pow" else 1
            )
            result = build(part.op, *(arg.args[0] if arg.op == "neg" else arg for arg in args))
            return -result if flips % 2 else result
        result = build(part.op, *args, value=part.value)
        return ordered_sum(terms(result)) if part.op in ("add", "sub") else result

    return fold(roots, visit), parts
