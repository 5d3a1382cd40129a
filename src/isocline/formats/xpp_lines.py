"""An XPPAUT file's lines, with arrays and sums written out."""

import re
from collections.abc import Iterable, Iterator

from isocline.formats.xpp_source import Line, warn
from isocline.model import limits
from isocline.model.errors import InputError, located

_RANGE = re.compile(r"\[\s*(-?\d{1,9})\s*\.\.\s*(-?\d{1,9})\s*\]")


def logical_lines(source: Iterable[Line]) -> Iterator[Line]:
    block: list[Line] | None = None
    indices, size = range(0), 0
    for place, line in source:
        with located(place):
            found = _RANGE.search(line)
            if line.startswith("%"):
                lines = [(n, _indexed(item, j, n)) for j in indices for n, item in block or ()]
                block, indices = ([], _indices(found)) if found else (None, range(0))
            elif block is not None:
                lines, size = [], size + len(line) * len(indices)
                block.append((place, line))
            elif found:
                if any(_indices(other) != _indices(found) for other in _RANGE.finditer(line)):
                    raise InputError("arrays with different ranges each need a line of their own.")
                _refuse_past(size + len(line) * len(_indices(found)))
                lines = [
                    (place, _indexed(_RANGE.sub("[j]", line), j, place)) for j in _indices(found)
                ]
            else:
                lines = [(place, line)]
            lines = [(n, _summed(item)) for n, item in lines]
            _refuse_past(size := size + sum(len(item) for _, item in lines))
        yield from lines
    if block:
        raise InputError(f"{block[0][0]}: the block is never closed by a line with % alone.")


def _refuse_past(size: int) -> None:
    if size > limits.MAX_FILE_BYTES // 10:
        raise InputError(
            f"written out, the formulas pass the limit of {limits.MAX_FILE_BYTES // 10:,} characters."
        )


def _indices(found: re.Match[str]) -> range:
    indices = range(int(found[1]), int(found[2]) + 1)
    if not 0 < len(indices) <= limits.MAX_NAMES:
        raise InputError(f"an array has from 1 to {limits.MAX_NAMES:,} entries; that is the limit.")
    return indices


def _indexed(line: str, j: int, place: str) -> str:
    def value(found: re.Match[str]) -> str:
        step = int(found[3] or 0)
        index = (
            int(found[1])
            if found[1]
            else j * step
            if found[2] == "*"
            else j - step
            if found[2] == "-"
            else j + step
        )
        if index < 0 and line[found.end() :].lstrip().startswith(("^", "**")):
            warn(
                place,
                "XPP pastes a negative index in as text, so the power is taken before the sign.",
            )
        return str(index)

    return re.sub(r"\[\s*(?:(\d{1,9})|[jJ]\s*(?:([-+*])\s*(\d{1,9}))?)\s*\]", value, line)


def _summed(line: str) -> str:
    while found := re.search(
        r"\bsum\(\s*(\d{1,6})\s*,\s*(\d{1,6})\s*\)\s*of\s*\(", line, re.IGNORECASE
    ):
        depth, end = 1, found.end()
        while depth and end < len(line):
            depth, end = depth + (line[end] == "(") - (line[end] == ")"), end + 1
        body, indices = line[found.end() - 1 : end], range(int(found[1]), int(found[2]) + 1)
        if re.search(r"\bsum\s*\(", body, re.IGNORECASE):
            raise InputError("a sum inside a sum is not supported, as both are indexed by i'.")
        if len(line) + len(body) * len(indices) > limits.MAX_FORMULA_LENGTH:
            raise InputError("written out, the sum passes the limit on a formula's length.")
        total = "+".join(re.sub(r"\b[iI]'", str(k), body) for k in indices) or "0"
        line = f"{line[: found.start()]}({total}){line[end:]}"
    return line
