"""Faults in MathML that libSBML passes over. It reads <cn>1,5</cn> as 1, for one."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from xml.parsers import expat

from isocline.model.errors import InputError

_MATHML = "http://www.w3.org/1998/Math/MathML"
_WHOLE = r"[-+]?[0-9]+"
_REAL = r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|inf|nan)"
_NUMBERS = {
    "real": _REAL,
    "integer": rf"{_WHOLE}(?:\.0*)?",
    "rational": rf"{_WHOLE}\s*<sep/>\s*{_WHOLE}",
    "e-notation": rf"{_REAL}\s*<sep/>\s*{_WHOLE}",
}
_WITHOUT_TEXT = ("math", "apply", "piecewise", "piece", "otherwise", "lambda", "degree", "logbase")
_QUALIFIERS = {"root": "degree", "log": "logbase"}
_SYMBOLS = ("time", "delay", "avogadro", "rateOf")


@dataclass
class _Element:
    tag: str  # empty outside MathML
    attributes: dict[str, str]
    line: int
    is_ignored: bool
    text: str = ""
    children: list[str] = field(default_factory=list)


def check_mathml(text: str) -> None:
    parser = expat.ParserCreate(namespace_separator=" ")
    opened = [_Element("", {}, 0, is_ignored=False)]

    def start(name: str, attributes: dict[str, str]) -> None:
        space, _, tag = name.rpartition(" ")
        parent = opened[-1]
        parent.children.append(tag)
        if tag == "sep":
            parent.text += "<sep/>"
        is_ignored = parent.is_ignored or tag in ("notes", "annotation", "annotation-xml")
        kind = tag if space == _MATHML and not is_ignored else ""
        opened.append(_Element(kind, attributes, parser.CurrentLineNumber, is_ignored))

    def add_text(data: str) -> None:
        if opened[-1].tag:
            opened[-1].text += data

    def end(_: str) -> None:
        element = opened.pop()
        if fault := _fault(element):
            raise InputError(f"line {element.line}: this is not valid SBML: {fault}")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = add_text
    with suppress(expat.ExpatError):  # libSBML reports broken XML itself
        parser.Parse(text, True)


def _fault(element: _Element) -> str | None:
    text = element.text.strip()
    if element.tag == "cn":
        kind = element.attributes.get("type", "real")
        if element.attributes.get("base", "10").strip() != "10":
            return "a number must be in base 10."
        if kind in _NUMBERS and not re.fullmatch(_NUMBERS[kind], text, re.IGNORECASE):
            return f"'{text[:40]}' is not a number of the type '{kind}'."
    if element.tag == "csymbol":
        address = element.attributes.get("definitionURL", "").strip()
        if address.rpartition("/")[2] not in _SYMBOLS:
            return f"the symbol '{address[:100]}' is unknown."
    if element.tag in _WITHOUT_TEXT and text:
        return f"'{text[:40]}' stands in a formula without <cn> or <ci> round it."
    if element.tag == "apply" and element.children and element.children[0] in _QUALIFIERS:
        operator, *operands = element.children
        qualifier = _QUALIFIERS[operator]
        if operands[:-1] not in ([], [qualifier]) or operands[-1:] in ([], [qualifier]):
            return f"<{operator}/> takes one argument, and any <{qualifier}> must come before it."
    return None
