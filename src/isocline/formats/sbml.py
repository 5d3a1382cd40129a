"""SBML Levels 2 and 3. A state's value is what its symbol means in SBML's own mathematics."""

import math
import re
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any

from isocline.formats import imported
from isocline.formats.imported import TIME, choose, compare, our_name, refused
from isocline.model.draft import Draft, Entry
from isocline.model.errors import InputError, located
from isocline.model.expr import ONE, ZERO, Expr, node, number, symbol
from isocline.model.model import Model

_DEEPEST_XML = 250
_SAME = {
    "EXP": "exp",
    "LN": "log",
    "SIN": "sin",
    "COS": "cos",
    "TAN": "tan",
    "TANH": "tanh",
    "ABS": "abs",
    "POWER": "pow",
    "DIVIDE": "div",
}
_CHAINED = {
    "PLUS": ("add", ZERO),
    "TIMES": ("mul", ONE),
    "MIN": ("min", ZERO),
    "MAX": ("max", ZERO),
}
_RELATIONS = {"LT": "<", "LEQ": "<=", "GT": ">", "GEQ": ">=", "EQ": "==", "NEQ": "!="}
_CONSTANTS = {
    "NAME_TIME": TIME,
    "PI": node("pi"),
    "E": node("exp", (ONE,)),
    "TRUE": ONE,
    "FALSE": ZERO,
    "NAME_AVOGADRO": number(Fraction("6.02214179e23")),
}


def read_sbml(text: str) -> Model:
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "reading SBML needs one more package: python -m pip install python-libsbml"
        ) from None
    depth = 0
    for tag in re.findall(r"<[^<>]*>", text):  # libSBML would crash on these, not complain
        depth += -1 if tag[1] == "/" else tag[1] not in "!?" and tag[-2] != "/"
        if depth > _DEEPEST_XML or tag.startswith("<!ENTITY"):
            raise InputError(
                f"the XML declares entities, or nests past the limit of {_DEEPEST_XML}."
            )
    document = libsbml.readSBMLFromString(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    for error in map(document.getError, range(document.getNumErrors())):
        if (
            error.isFatal()
            or error.isXML()
            or (error.isError() and "math" in error.getMessage().lower())
            or document.getModel() is None
        ):
            raise InputError(
                f"line {max(1, error.getLine() - 1)}: this is not valid SBML: "
                f"{error.getShortMessage()}."
            )
    if document.getModel() is None or document.getLevel() < 2:
        raise InputError("the file holds no model in SBML Level 2 or 3.")
    for plugin in map(document.getPlugin, range(document.getNumPlugins())):
        if (package := plugin.getPackageName()) in (
            "comp",
            "qual",
            "fbc",
            "multi",
            "spatial",
            "arrays",
            "distrib",
        ):
            raise InputError(f"the SBML package '{package}' is not supported.")
    kinds = {
        value: re.sub(r"^AST_(FUNCTION_|RELATIONAL_|LOGICAL_|CONSTANT_)?", "", name)
        for name, value in vars(libsbml).items()
        if name.startswith("AST_")
    }
    return _Reader(document.getModel(), kinds).finish()


def _exact(value: float, what: str) -> Expr:
    return (
        number(Fraction(repr(value)))
        if math.isfinite(value)
        else refused(f"a missing or infinite value of {what}")
    )


class _Reader:
    def __init__(self, source: Any, kinds: dict[int, str]) -> None:
        self.source, self.kinds, self.draft = (
            source,
            kinds,
            Draft(title=source.getName() or source.getId()),
        )
        if source.getNumEvents():
            raise InputError(f"the event '{source.getEvent(0).getId()}' is not supported.")
        if any(rule.isAlgebraic() for rule in source.getListOfRules()):
            raise InputError("an algebraic rule is not supported.")
        self.rules = {our_name(rule.getVariable()): rule for rule in source.getListOfRules()}
        self.taken = {element.getId() for element in source.getListOfAllElements()}

    def math(self, tree: Any, local: dict[str, str] | None = None) -> Expr:
        if tree is None:
            return refused("a missing formula")
        kind, args = (
            self.kinds.get(tree.getType(), ""),
            [self.math(tree.getChild(k), local) for k in range(tree.getNumChildren())],
        )
        if tree.isNumber():
            if kind == "RATIONAL":
                return node("div", (number(tree.getNumerator()), number(tree.getDenominator())))
            return (
                number(tree.getInteger())
                if kind == "INTEGER"
                else _exact(float(f"{tree.getReal():.15g}"), "a number")
            )
        if kind == "NAME":
            return symbol((local or {}).get(tree.getName()) or our_name(tree.getName()))
        if kind == "FUNCTION":
            return (
                node("call", tuple(args), our_name(tree.getName()))
                if args
                else symbol(our_name(tree.getName()))
            )
        return _CONSTANTS.get(kind) or _operation(kind, args)

    def _initial_values(self) -> dict[str, Expr]:
        source, values = self.source, {}
        for item in source.getListOfCompartments():
            values[item.getId()] = _exact(
                item.getSize() if item.isSetSize() else math.nan, item.getId()
            )
        for item in source.getListOfParameters():
            values[item.getId()] = _exact(
                item.getValue() if item.isSetValue() else math.nan, item.getId()
            )
        for item in source.getListOfSpecies():
            size, by_amount = symbol(our_name(item.getCompartment())), item.isSetInitialAmount()
            value = _exact(
                item.getInitialAmount()
                if by_amount
                else item.getInitialConcentration()
                if item.isSetInitialConcentration()
                else math.nan,
                item.getId(),
            )
            values[item.getId()] = (
                value
                if by_amount == self._is_amount(item)
                else value / size
                if by_amount
                else value * size
            )
        for reaction in source.getListOfReactions():
            for item in (*reaction.getListOfReactants(), *reaction.getListOfProducts()):
                if item.isSetId() and source.getLevel() > 2:
                    values[item.getId()] = _exact(item.getStoichiometry(), item.getId())
        values |= {
            item.getSymbol(): self.math(item.getMath())
            for item in source.getListOfInitialAssignments()
        }
        return {our_name(name): value for name, value in values.items()}

    def _is_amount(self, species: Any) -> bool:
        place = self.source.getCompartment(species.getCompartment())
        if place is None:
            raise InputError(f"the species {species.getId()} is in no known compartment.")
        return bool(species.getHasOnlySubstanceUnits() or place.getSpatialDimensionsAsDouble() == 0)

    def _reaction_rates(self) -> dict[str, Expr]:
        """The change in each species' amount."""
        changes: dict[str, Expr] = {}
        for reaction in self.source.getListOfReactions():
            name, law, local = our_name(reaction.getId()), reaction.getKineticLaw(), {}
            place = f"reaction {name}"
            if law is None or (reaction.isSetFast() and reaction.getFast()):
                raise InputError(f"{place} is fast, or has no kinetic law, which is not supported.")
            for item in map(law.getParameter, range(law.getNumParameters())):
                own = f"{name}_{item.getId()}"
                while own in self.taken:
                    own += "_"
                self.taken.add(own)
                local[item.getId()] = own
                self._constant(own, _exact(item.getValue(), own), place, item.getName())
            self.draft.definitions.append(Entry(name, self.math(law.getMath(), local), place))
            for op, side in (
                ("sub", reaction.getListOfReactants()),
                ("add", reaction.getListOfProducts()),
            ):
                for item in side:
                    count = (
                        symbol(our_name(item.getId()))
                        if item.isSetId() and self.source.getLevel() > 2
                        else _exact(item.getStoichiometry(), f"a stoichiometry in {place}")
                    )
                    count = (
                        self.math(item.getStoichiometryMath().getMath())
                        if item.isSetStoichiometryMath()
                        else count
                    )
                    total, flow = changes.get(item.getSpecies(), ZERO), count * symbol(name)
                    changes[item.getSpecies()] = total + flow if op == "add" else total - flow
        return changes

    def _constant(self, name: str, value: Expr, place: str, about: str = "") -> None:
        group = self.draft.parameters if value.op == "num" else self.draft.definitions
        group.append(Entry(name, value, place, about=about if about != name else ""))

    def _rates(self) -> dict[str, Expr]:
        source, changes, rates = self.source, self._reaction_rates(), {}
        for species in source.getListOfSpecies():
            name, place = our_name(species.getId()), our_name(species.getCompartment())
            if name in self.rules:
                continue
            change = (
                changes.get(species.getId())
                if not (species.getBoundaryCondition() or species.getConstant())
                else None
            )
            if change and (factor := species.getConversionFactor() or source.getConversionFactor()):
                change = symbol(our_name(factor)) * change
            if not self._is_amount(species) and place in self.rules and not species.getConstant():
                rule = self.rules[place]  # a changing volume dilutes
                swelling = (
                    self.math(rule.getMath()) if rule.isRate() else self._assigned_swelling(place)
                )
                change = (
                    (change or ZERO) - symbol(name) * swelling
                    if change or swelling is not ZERO
                    else None
                )
            if change:
                rates[name] = change if self._is_amount(species) else change / symbol(place)
        return rates | {
            name: self.math(rule.getMath()) for name, rule in self.rules.items() if rule.isRate()
        }

    def _assigned_swelling(self, place: str) -> Expr:
        formula = self.math(self.rules[place].getMath())
        fixed = all(
            (item := self.source.getParameter(name)) and item.getConstant()
            for name in formula.names
        )
        return ZERO if fixed else refused(f"a concentration in {place}, whose size a rule varies,")

    def finish(self) -> Model:
        source, draft = self.source, self.draft
        for item in source.getListOfFunctionDefinitions():
            arguments = tuple(
                our_name(item.getArgument(k).getName()) for k in range(item.getNumArguments())
            )
            draft.definitions.append(
                Entry(
                    our_name(item.getId()),
                    self.math(item.getBody()),
                    f"function {item.getId()}",
                    arguments,
                )
            )
        initial, rates = self._initial_values(), self._rates()
        assigned = {
            name: self.math(rule.getMath())
            for name, rule in self.rules.items()
            if rule.isAssignment()
        }
        moving = {
            name: initial.get(name, refused(f"a rule for the unknown {name}")) for name in rates
        } | assigned
        moving |= {
            e.name: e.value
            for e in draft.definitions
            if e.place.startswith("reaction") and isinstance(e.value, Expr)
        }
        for name, value in (
            {name: initial[name] for name in rates if name in initial} | initial
        ).items():
            with located(f"the value of {name}"):
                if name in rates:
                    draft.equations.append(Entry(name, rates[name], f"the rate of {name}"))
                    draft.starts.append(
                        Entry(name, imported.at_start(value, moving), f"the start of {name}")
                    )
                elif name in assigned:
                    draft.definitions.append(Entry(name, assigned[name], f"the rule for {name}"))
                else:
                    element = source.getElementBySId(name)
                    self._constant(
                        name,
                        imported.at_start(value, moving),
                        name,
                        element.getName() if element else "",
                    )
        return imported.finish(draft)


def _operation(kind: str, args: list[Expr]) -> Expr:
    if kind in _CHAINED:
        op, empty = _CHAINED[kind]
        return reduce(lambda a, b: node(op, (a, b)), args) if args else empty
    if kind in ("AND", "OR"):
        return reduce(
            lambda a, b: choose(a, b, ZERO) if kind == "AND" else choose(a, ONE, b),
            args or [number(kind == "AND")],
        )
    if kind == "PIECEWISE" and args:
        result = args[-1] if len(args) % 2 else args[-2]  # SBML leaves the rest undefined
        for value, condition in reversed(list(zip(args[::2], args[1::2]))):
            result = choose(condition, value, result)
        return result
    if kind in _RELATIONS and len(args) > 1:
        return _operation("AND", [compare(_RELATIONS[kind], a, b) for a, b in pairwise(args)])
    match kind, args:
        case ("MINUS", [_] | [_, _]):
            return node("neg" if len(args) == 1 else "sub", tuple(args))
        case ("POWER" | "DIVIDE", [_, _]) | (
            "EXP" | "LN" | "SIN" | "COS" | "TAN" | "TANH" | "ABS",
            [_],
        ):
            return node(_SAME[kind], tuple(args))
        case ("ROOT", [*degree, x]):
            return node("pow", (x, ONE / (degree or [number(2)])[0]))
        case ("LOG", [*base, x]):
            return node("div", (node("log", (x,)), node("log", ((base or [number(10)])[0],))))
        case ("SINH" | "COSH", [x]):
            return imported.hyperbolic(kind.lower(), x)
        case ("NOT", [x]):
            return choose(x, ZERO, ONE)
    return refused(
        "a delay" if kind == "DELAY" else f"the function {kind.lower().replace('_', ' ')}"
    )
