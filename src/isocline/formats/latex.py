"""LaTeX pasted from a manuscript, rewritten as plain equations. In LaTeX adjacent letters multiply."""

import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

from isocline.formats import pasted
from isocline.model import limits
from isocline.model.errors import InputError, located
from isocline.model.grammar import FUNCTIONS, NAME
from isocline.model.printing import GREEK, split_name

MARKS = re.compile(r"\\[A-Za-z\\\[(]|\$|[_^]\{")
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|(?:\d+\.\d+|\.\d+|\d+)(?:e[-+]?\d+)?|\S")
_NOISE = re.compile(
    r"\\(?:begin|end)\{array\}(?:\{[lcr| ]*\})?|\\(?:begin|end|tag|label|hspace)\*?\{[^{}]*\}"
    r"|\\left\s*\\\{(?=\s*\\begin)|\\(?:left|right)\s*\."
    r"|\\q?quad\s*\([\d.]+[a-z]?\)"
    r"|\\(?:left|right|[bB]igg?[lr]?|displaystyle|hfill|eqno|nonumber|notag|q?quad)(?![A-Za-z])"
    r"|\\[,;:! \[\]()]|[$&~]"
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


@dataclass(frozen=True)
class _Context:
    """What the whole text says about the reading of each line."""

    declared: dict[tuple[str, str], str]
    has_e: bool
    of_time: re.Pattern[str]  # as in x(t)
    commands: frozenset[str]


def as_plain(text: str) -> tuple[str, bool]:
    """The same lines with no LaTeX in them, and whether there was any."""
    pieces, dollars, depth = [], 0, 0
    for line in text.split("\n"):
        code = pasted.without_joining_words(line.split("#")[0])
        is_latex = dollars % 2 == 1 or depth > 0 or bool(MARKS.search(code))
        dollars += code.count("$$")
        depth += len(re.findall(r"\\begin|(?<!\\)\\\[", code)) - len(
            re.findall(r"\\end|\\\]", code)
        )
        pieces.append((is_latex, code.split("%")[0] if is_latex else code))
    plain = " ".join(line for is_latex, line in pieces if not is_latex)
    declared = {
        split_name(name): name
        for name in re.findall(rf"({NAME})\s*(?:\([^()=]*\))?\s*=", plain[:200_000])
    }
    has_e = ("e", "") in declared or bool(re.search(r"(?<![\w\\])e\s*&?=", text))
    capital = re.search(r"(?:\}\s*\{|/)\s*(?:d|\\(?:mathrm|text|rm)\s*\{d\})\s*T\b", text)
    of_time = re.compile(r"\(\s*[tT]\s*\)" if capital else r"\(\s*t\s*\)")
    context = _Context(declared, has_e, of_time, frozenset(re.findall(r"\\([a-z]+)", text)))
    lines = []
    for number, (is_latex, line) in enumerate(pieces, 1):
        with located(f"line {number}"):
            lines.append(_rows(line, context) if is_latex else pasted.without_equation_number(line))
    return "\n".join(lines), any(is_latex for is_latex, _ in pieces)


def _rows(line: str, context: _Context) -> str:
    if len(line) > limits.MAX_FORMULA_LENGTH:
        raise InputError(f"a line of LaTeX is limited to {limits.MAX_FORMULA_LENGTH:,} characters.")
    statements: list[str] = []
    for row in re.split(r"\\\\(?:\[[^\]]*\])?", line):
        row = re.sub(r"(?<=\d)\\,(?=\d{3}(?!\d))", "", row)  # between thousands
        row = pasted.without_equation_number(" " + context.of_time.sub("", _NOISE.sub(" ", row)))
        row = row.strip().rstrip(",.;")
        row = re.sub(r"\\(?:mathrm|text|rm)\s*\{d\}", "d", row)
        if text := _Rewriter(_TOKEN.findall(row), context).until(None, 0).strip():
            pattern = r"([-+*][^=]*|[^=]*' *=[^=',;]*)=(.*)"  # as in x' = ... = f(x)
            if restated := re.fullmatch(pattern, text):
                text = restated[1]
                warnings.warn(
                    f"A second right side, '={restated[2][:40]}', is left out.", stacklevel=2
                )
            pasted.check_continuation("".join(statements[-1:]), text)
            statements.append(text if "=" not in text or not statements else f"; {text}")
    return " ".join(statements)


def _check_digits(parts: list[str], piece: str) -> None:
    if piece[:1].isdigit() and parts[-1:] == [","] and "".join(parts[-2:-1])[-1:].isdigit():
        raise InputError("write the decimal comma as a point.")
    if parts and parts[-1][:1].isdigit() and re.fullmatch(r"[\d.]+|\(\(\d+\)/\(\d+\)\)", piece):
        raise InputError(
            f"a number straight after {parts[-1]} has two readings. Write one decimal, or put "
            "\\cdot between them."
        )


class _Rewriter:
    def __init__(self, tokens: Iterable[str], context: _Context) -> None:
        self.tokens, self.context, self.in_subscript = list(tokens)[::-1], context, False

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def until(self, closer: str | None, depth: int) -> str:
        parts: list[str] = []
        while self.tokens and self.peek() != closer:
            piece = self.piece(depth)
            after_value = parts and (parts[-1][-1:].isalnum() or parts[-1][-1:] == ")")
            if not self.in_subscript:
                _check_digits(parts, piece)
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
            token = self.command(token[1:], depth)
        if self.context.has_e and re.fullmatch(r"[\d.]+e.+", token):
            raise InputError(
                f"{token} has two readings, as e is a parameter. Write a power of ten as 10^{{-3}}, "
                "or put spaces round e."
            )
        if token == "e" and self.peek() == "^":
            return self.power_of_e(depth)
        if token in FUNCTIONS or not token[:1].isalpha():
            return _SIGNS.get(token, token)
        return token if bare else self.name(token, depth)

    def command(self, word: str, depth: int) -> str:
        """A Greek letter or a function. A variant letter is the plain one, unless both are used."""
        if (letter := word.removeprefix("var")) in GREEK:
            return word if letter in self.context.commands else letter
        if word == "log" and self.peek() == "_":
            self.tokens.pop()
            word += self.argument(depth)
        if word not in FUNCTIONS:
            raise InputError(f"the LaTeX command \\{word[:30]} is not understood.")
        return word

    def power_of_e(self, depth: int) -> str:
        self.tokens.pop()
        power = self.argument(depth)
        if self.context.has_e and re.fullmatch(NAME, power):
            raise InputError(
                f"e^{power} has two readings, as e is a parameter. Write \\exp({power}) or "
                f"{{e}}^{power}."
            )
        return f"e^({power})" if self.context.has_e and power.isdigit() else f"exp({power})"

    def name(self, stem: str, depth: int) -> str:
        primes = subscript = power = ""
        while self.peek() in ("'", "_") or (self.peek() == "^" and not power):
            if (mark := self.tokens.pop()) == "'":
                primes += "'"
            elif mark == "^":
                power = f" ^({self.argument(depth)})"
            else:
                self.in_subscript = True
                subscript, self.in_subscript = re.sub(r"[\s,()]", "", self.argument(depth)), False
        stem, joint = _SPELT.get(stem, stem), "_" * (not subscript.isdigit() and bool(subscript))
        is_rate = (
            primes == "'"
            and self.peek() == "="
            and any(t.isalpha() for t in self.tokens[:-1][-12:])
        )
        name = stem + joint + subscript + "p" * len(primes) * (not is_rate)
        return self.context.declared.get(split_name(name), name) + "'" * is_rate + power
