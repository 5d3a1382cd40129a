"""LaTeX pasted from a manuscript, rewritten as plain equations. In LaTeX adjacent letters multiply."""

import re
import warnings
from collections.abc import Iterable

from isocline.model import limits
from isocline.model.errors import InputError, located
from isocline.model.grammar import FUNCTIONS, NAME
from isocline.model.printing import GREEK, split_name

MARKS = re.compile(r"\\[A-Za-z\\\[(]|\$|[_^]\{")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\d+\.\d+|\.\d+|\d+|\S")
_NOISE = re.compile(
    r"\\(?:begin|end)\{array\}(?:\{[lcr| "
    r"]*\})?|\\(?:begin|end|tag|label)\*?\{[^{}]*\}"
    r"|\\left\s*\\\{(?=\s*\\begin)|\\(?:left|right)\s*\."
    r"|\\q?quad\s*\([\d.]+[a-z]?\)"
    r"|\\(?:left|right|[bB]igg?[lr]?|displaystyle|nonumber|notag|q?quad)(?![A-Za-z])|\\[,;:! "
    r"\[\]()]|[$&~]"
)
_SIGNS = {
    r"\cdot": "*",
    r"\times": "*",
    r"\{": "(",
    r"\}": ")",
    r"\le": "<=",
    r"\leq": "<=",
    r"\ge": ">=",
    r"\geq": ">=",
    ".": "*",
}
_WRAPPERS = (r"\mathrm", r"\text", r"\textrm", r"\mathit", r"\operatorname")
_ACCENTS = (r"\bar", r"\hat", r"\tilde", r"\overline")
_SPELT = {letter: name for name, letter in GREEK.items()}


def as_plain(text: str) -> tuple[str, bool]:
    """The same lines with no LaTeX in them, and whether there was any."""
    pieces, dollars, depth = [], 0, 0
    for line in text.split("\n"):
        code = line.split("#")[0]
        is_latex = dollars % 2 == 1 or depth > 0 or bool(MARKS.search(code))
        dollars += code.count("$$")
        depth += len(re.findall(r"\\begin|(?<!\\)\\\[", code)) - len(
            re.findall(r"\\end|\\\]", code)
        )
        pieces.append((is_latex, code.split("%")[0] if is_latex else line))
    plain = " ".join(line.split("#")[0] for is_latex, line in pieces if not is_latex)
    declared = {
        split_name(name): name
        for name in re.findall(rf"({NAME})\s*(?:\([^()=]*\))?\s*=", plain[:200_000])
    }
    has_e = ("e", "") in declared or bool(re.search(r"(?<![\w\\])e\s*&?=", text))
    lines = []
    for number, (is_latex, line) in enumerate(pieces, 1):
        with located(f"line {number}"):
            lines.append(_rows(line, declared, has_e) if is_latex else line)
    return "\n".join(lines), any(is_latex for is_latex, _ in pieces)


def _rows(line: str, declared: dict[tuple[str, str], str], has_e: bool) -> str:
    if len(line) > limits.MAX_FORMULA_LENGTH:
        raise InputError(f"a line of LaTeX is limited to {limits.MAX_FORMULA_LENGTH:,} characters.")
    statements: list[str] = []
    for row in re.split(r"\\\\(?:\[[^\]]*\])?", line):
        row = re.sub(r"\(\s*[tT]\s*\)", "", _NOISE.sub(" ", row)).strip().rstrip(",.;")
        row = re.sub(r"\\(?:mathrm|text|rm)\s*\{d\}", "d", row)
        if text := _Rewriter(_TOKEN.findall(row), declared, has_e).until(None, 0).strip():
            pattern = r"([-+*][^=]*|[^=]*' *=[^=',;]*)=(.*)"  # as in x' = ... = f(x)
            if restated := re.fullmatch(pattern, text):
                text = restated[1]
                warnings.warn(
                    f"A second right side, '={restated[2][:40]}', is left out.", stacklevel=2
                )
            statements.append(text if "=" not in text or not statements else f"; {text}")
    return " ".join(statements)


class _Rewriter:
    def __init__(
        self, tokens: Iterable[str], declared: dict[tuple[str, str], str], has_e: bool
    ) -> None:
        self.tokens, self.declared, self.has_e = list(tokens)[::-1], declared, has_e

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def until(self, closer: str | None, depth: int) -> str:
        parts: list[str] = []
        while self.tokens and self.peek() != closer:
            piece = self.piece(depth)
            after_value = parts and (parts[-1][-1:].isalnum() or parts[-1][-1:] == ")")
            if (
                piece[:1].isdigit()
                and len(parts) > 1
                and parts[-1] == ","
                and parts[-2][-1:].isdigit()
            ):
                raise InputError("write the decimal comma as a point.")
            parts.append(
                f"({piece})" if after_value and (piece[:1].isdigit() or piece[:1] == ".") else piece
            )
        if closer and not self.tokens:
            raise InputError("a brace '{' is never closed.")
        del self.tokens[-1:]
        return " ".join(parts)

    def argument(self, depth: int) -> str:
        """A group in braces, or else one character."""
        if len(token := self.peek()) > 1 and token[0].isdigit():
            self.tokens[-1:] = [token[1:], token[0]]
        if not token or depth > limits.MAX_NESTING // 3:
            raise InputError("a LaTeX command lacks its argument, or braces nest past the limit.")
        if self.tokens[-1] == "{":
            self.tokens.pop()
            return self.until("}", depth + 1)
        return self.piece(depth + 1, bare=True)

    def piece(self, depth: int, bare: bool = False) -> str:
        token = self.tokens[-1]
        if token == "{":
            return f"({self.argument(depth)})"
        self.tokens.pop()
        if token in (r"\frac", r"\dfrac", r"\tfrac"):
            top, bottom = self.argument(depth), self.argument(depth)
            if (
                re.fullmatch(r"d (t|T|tau)", bottom)
                and (state := re.fullmatch(rf"d ({NAME})", top))
                and self.peek() == "="
            ):
                return f"{state[1]}'"
            return f"(({top})/({bottom}))"
        if token == r"\dot":
            return self.name(self.argument(depth), depth) + "'"
        if token == r"\sqrt" and self.peek() != "[":
            return f"sqrt({self.argument(depth)})"
        if token == "^":
            return f"^({self.argument(depth)})"
        if token in _WRAPPERS or token in _ACCENTS:
            word = self.argument(depth).replace(" ", "")
            token = word + token[1:] * (token in _ACCENTS)
        elif token[0] == "\\" and token not in _SIGNS:
            token = (
                token[1:].removeprefix("var")
                if token[1:].removeprefix("var") in GREEK
                else token[1:]
            )
            if token not in GREEK and token not in FUNCTIONS:
                raise InputError(f"the LaTeX command \\{token[:30]} is not understood.")
        if token == "e" and self.peek() == "^":
            self.tokens.pop()
            power = self.argument(depth)
            return f"e^({power})" if self.has_e and power.isdigit() else f"exp({power})"
        if token in FUNCTIONS or not token[:1].isalpha():
            return _SIGNS.get(token, token)
        return token if bare else self.name(token, depth)

    def name(self, stem: str, depth: int) -> str:
        primes, subscript = "", ""
        while self.peek() in ("'", "_"):
            if self.tokens.pop() == "'":
                primes += "'"
            else:
                subscript = re.sub(r"[\s,()]", "", self.argument(depth))
        stem, joint = _SPELT.get(stem, stem), "_" * (not subscript.isdigit() and bool(subscript))
        is_rate = (
            primes == "'"
            and self.peek() == "="
            and any(t.isalpha() for t in self.tokens[:-1][-12:])
        )
        name = stem + joint + subscript + "p" * len(primes) * (not is_rate)
        return self.declared.get(split_name(name), name) + "'" * is_rate
