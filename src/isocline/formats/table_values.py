"""Values copied from a paper's table, which read as a formula but mean something else."""

import re
import warnings

from isocline.model.draft import Draft
from isocline.model.errors import InputError, located
from isocline.model.grammar import SIGNS

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_UNIT = "(d|h|y|s|hr|yr|day|week|month|year)"
# As in 3×10-3 and 2×106, which is what a PDF makes of a raised exponent.
_FLAT_EXPONENT = re.compile(rf"(-?{_NUMBER} ?\* ?)10(-[0-9]+|[1-9]|1[0-9])|10(-[0-9]+)")
_LETTER_EXPONENT = re.compile(r"(-?[0-9.]+) ?([dDeE]) ?([-+]) ?([0-9]+)")
_LETTER_FOR_TIMES = re.compile(rf"-?{_NUMBER} ?[xX] ?\(? ?10 ?\)? ?(?:\^|\*\*|⁻)[-+()\s\w]{{1,20}}")
_RANGE = re.compile(rf"({_NUMBER})-({_NUMBER})")
_ANNOTATED = re.compile(rf"-?{_NUMBER}(?: \[| \(|\[) ?{_NUMBER}(?:-{_NUMBER})? ?[)\]]")
_PER_UNIT = re.compile(rf"({_NUMBER})(?: ?/ ?{_UNIT}| ?{_UNIT} ?(?:⁻¹|\^ ?\(? ?- ?1 ?\)?))")


def check(draft: Draft) -> None:
    for entry in (*draft.parameters, *draft.starts):
        if isinstance(entry.value, str) and len(entry.value) < 100:
            text = " ".join(entry.value.translate(SIGNS).split())
            with located(entry.place):
                _refuse_two_readings(text)
            _note_unit(text, entry.place, draft)


def _refuse_two_readings(text: str) -> None:
    if found := _FLAT_EXPONENT.fullmatch(text):
        raise InputError(
            f"{text} looks like a power of ten whose exponent is no longer raised. Write "
            f"{found[1] or ''}10^{found[2] or found[3]}, or else the number that it comes to."
        )
    if (found := _LETTER_EXPONENT.fullmatch(text)) and not re.fullmatch(f"-?{_NUMBER}", text):
        size, letter, sign, digits = found.groups()
        raise InputError(
            f"{text} has two readings. Write {size}e{sign}{digits} or {size}*{letter} {sign} {digits}."
        )
    if _LETTER_FOR_TIMES.fullmatch(text):
        raise InputError(f"the x in {text} has two readings. For times, write *.")
    if (found := _RANGE.fullmatch(text)) and float(found[1]) < float(found[2]):
        raise InputError(
            f"{text} looks like a range. Give one value, or put spaces round a minus that subtracts."
        )
    if _ANNOTATED.fullmatch(text):
        raise InputError(
            f"the bracket in {text} looks like a range, an error or a citation. Remove it, or put "
            "* before it for a product."
        )


def _note_unit(text: str, place: str, draft: Draft) -> None:
    """1/d is taken as meant: it is how a lifetime is written."""
    found = _PER_UNIT.fullmatch(text)
    if not found or found[1] == "1":
        return
    unit = found[2] or found[3]
    if any(e.name == unit for e in (*draft.equations, *draft.parameters, *draft.definitions)):
        warnings.warn(
            f"{place}: in {text}, {unit} is read as your own {unit}. If it is a unit, remove it.",
            stacklevel=2,
        )
