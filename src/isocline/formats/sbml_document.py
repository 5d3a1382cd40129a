"""An SBML file as libSBML's document, refused if its meaning is not plain."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from isocline.formats.imported import our_name
from isocline.formats.mathml_check import check_mathml
from isocline.model.errors import InputError, suggestion

_DEEPEST_XML, _WIDEST_XML = 250, 10_000
_PACKAGES = ("comp", "qual", "fbc", "multi", "spatial", "arrays", "distrib")
# libSBML skips what it does not know, so a misspelt rule or attribute would drop out of the model.
_SKIPPED = re.compile(r"is not part of the definition|is not permitted|[Oo]nly one <listOf")
_UNKNOWN_REQUIRED_PACKAGE = 99107


def checked_document(text: str) -> Any:
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "reading SBML needs one more package: python -m pip install python-libsbml"
        ) from None
    _check_size(text)
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
    document = libsbml.readSBMLFromString(text)
    for plugin in map(document.getPlugin, range(document.getNumPlugins())):
        if (package := plugin.getPackageName()) in _PACKAGES:
            raise InputError(f"the SBML package '{package}' is not supported.")
    for error in map(document.getError, range(document.getNumErrors())):
        if document.getModel() is None or _changes_the_model(error):
            detail = error.getMessage().strip().split("\n")[-1].strip()
            raise InputError(
                f"line {max(1, error.getLine() - 1)}: this is not valid SBML: "
                f"{error.getShortMessage()}. {detail[:300]}"
            )
    if document.getModel() is None or document.getLevel() < 2:
        raise InputError("the file holds no model in SBML Level 2 or 3.")
    check_mathml(text)
    _check_supported(document.getModel())
    _check_references(document.getModel())
    return document


def participants(reaction: Any) -> list[Any]:
    return [*reaction.getListOfReactants(), *reaction.getListOfProducts()]


def declared_ids(source: Any) -> list[str]:
    items = [
        *source.getListOfFunctionDefinitions(),
        *source.getListOfCompartments(),
        *source.getListOfSpecies(),
        *source.getListOfParameters(),
        *source.getListOfReactions(),
    ]
    if source.getLevel() > 2:
        items += [item for r in source.getListOfReactions() for item in participants(r)]
    return [item.getId() for item in items if item.isSetId()]


def _check_size(text: str) -> None:
    """libSBML would crash on these, not complain."""
    depth, widths = 0, [0]
    for tag in re.findall(r"<[^<>]*>", re.sub(r"(?s)<!--.*?(?:-->|\Z)", "", text)):
        if tag.startswith("<!ENTITY"):
            raise InputError("the XML declares entities, which is not supported.")
        if tag[1] == "/":
            depth -= 1
            del widths[max(depth, 0) + 1 :]
        elif tag[1] not in "!?":
            widths[-1] += 1
            if widths[-1] > _WIDEST_XML:
                raise InputError(f"a list or formula is past the limit of {_WIDEST_XML:,} parts.")
            if tag[-2] != "/":
                depth += 1
                widths.append(0)
        if depth > _DEEPEST_XML:
            raise InputError(f"the XML nests past the limit of {_DEEPEST_XML}.")


def _changes_the_model(error: Any) -> bool:
    if error.isFatal() or error.isXML() or error.getErrorId() == _UNKNOWN_REQUIRED_PACKAGE:
        return True
    message = error.getMessage()
    detail = message.strip().split("\n")[-1]
    is_about_drawing = "Package layout" in detail or "Package render" in detail
    if not error.isError() or error.getPackage() not in ("", "core") or is_about_drawing:
        return False
    return "math" in message.lower() or bool(_SKIPPED.search(detail))


def _check_supported(source: Any) -> None:
    if source.getNumEvents():
        raise InputError(f"the event '{source.getEvent(0).getId()}' is not supported.")
    if any(rule.isAlgebraic() for rule in source.getListOfRules()):
        raise InputError("an algebraic rule is not supported.")


def _check_references(source: Any) -> None:
    ids = declared_ids(source)
    ruled = [rule.getVariable() for rule in source.getListOfRules()]
    assigned = [item.getSymbol() for item in source.getListOfInitialAssignments()]
    _refuse_repeats(map(our_name, ids), "is declared twice")
    _refuse_repeats(ruled, "has two rules")
    _refuse_repeats(assigned, "has two initial assignments")
    known = set(ids)
    for name in (*ruled, *assigned):
        if name not in known:
            raise InputError(
                f"a rule or an initial assignment sets '{name}', which is not declared."
                f"{suggestion(name, ids)}"
            )
    species = {item.getId(): item for item in source.getListOfSpecies()}
    governed = {n for n in ruled if n in species and not species[n].getBoundaryCondition()}
    for reaction in source.getListOfReactions():
        for name in (item.getSpecies() for item in participants(reaction)):
            if name not in species:
                raise InputError(
                    f"reaction {reaction.getId()}: the species '{name}' is not declared."
                    f"{suggestion(name, species)}"
                )
            if name in governed:
                raise InputError(
                    f"the species '{name}' is set both by a rule and by the reaction "
                    f"{reaction.getId()}. To let the rule alone set it, make it a boundary condition."
                )


def _refuse_repeats(names: Iterable[str], fault: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"'{name}' {fault}.")
