"""Expressions as text in our own grammar, as LaTeX and as MathML."""

import unicodedata
from decimal import Decimal, localcontext
from fractions import Fraction
from html import escape

from isocline.model.expr import HALF, Expr, fold
from isocline.model.names import GREEK_COMMANDS, shown_name
from isocline.model.names import split_name as split_name

_RELATION, _SUM, _SIGNED, _PRODUCT, _POWER, _ATOM = range(6)
_Printed = tuple[str, int]
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a",
        "grave acute hat tilde bar breve dot ddot mathring".split(),
    )
)


def exact_text(value: Fraction) -> str:
    """A decimal where one is exact, otherwise a fraction."""
    with localcontext(prec=60):
        decimal = (Decimal(value.numerator) / value.denominator).normalize()
    if Fraction(decimal) != value:
        return str(value)
    return f"{decimal:f}" if -5 <= decimal.adjusted() < 10 else f"{decimal:e}".replace("e+", "e")


class Text:
    """Our own grammar, with explicit `*`. Other notations override the pieces."""

    stacks_fractions = False

    def __call__(self, expr: Expr) -> str:
        return fold([expr], self._visit)[0][0]

    def name(self, name: str) -> str:
        return name

    def pi(self) -> str:
        return self.name("pi")

    def digits(self, text: str) -> _Printed:
        return text, _ATOM

    def operator(self, sign: str) -> str:
        return {"neg": "-", ",": ", ", "*": "*", " ": "*"}.get(sign, f" {sign} ")

    def brackets(self, text: str) -> str:
        return f"({text})"

    def fraction(self, top: str, bottom: str) -> str:
        return f"{top}/{bottom}"

    def power(self, base: str, exponent: str) -> str:
        if exponent == "1":  # x^1/2 would be refused, as a slip for a root
            return f"{base}^(1)"
        could_be_exp = base == "e" and not exponent[0].isdigit()
        return f"({base})^{exponent}" if could_be_exp else f"{base}^{exponent}"

    def function(self, name: str, arguments: list[str]) -> str:
        return self.word(name) + self.brackets(self.operator(",").join(arguments))

    def word(self, name: str) -> str:
        return name

    def matrix(self, rows: list[list[str]]) -> str:
        return "[" + "; ".join(", ".join(row) for row in rows) + "]"

    def _at_least(self, level: int, part: _Printed) -> str:
        return part[0] if part[1] >= level else self.brackets(part[0])

    def _number(self, value: Fraction) -> _Printed:
        top, _, bottom = exact_text(abs(value)).partition("/")
        part = self.digits(top)
        if bottom:
            part = self.fraction(part[0], self.digits(bottom)[0]), _PRODUCT
        return (self.operator("neg") + part[0], _SIGNED) if value < 0 else part

    def _visit(self, expr: Expr, parts: list[_Printed]) -> _Printed:
        wrap = self._at_least
        match expr.op:
            case "num":
                return self._number(expr.value)
            case "name":
                return self.name(expr.value), _ATOM
            case "pi":
                return self.pi(), _ATOM
            case "add" | "sub":
                sign = self.operator("+" if expr.op == "add" else "-")
                bare = expr.op == "add" and parts[1][1] == _SUM and not _leads(expr.args[1], "neg")
                return parts[0][0] + sign + wrap(_SUM if bare else _PRODUCT, parts[1]), _SUM
            case "lt" | "le":
                sign = self.operator("<" if expr.op == "lt" else "<=")
                return parts[0][0] + sign + parts[1][0], _RELATION
            case "rate":  # only in reports, as the left side of an equation
                d, t = self.name("d"), self.name("t")
                return self.fraction(f"{d}{parts[0][0]}", f"{d}{t}"), _PRODUCT
            case "matrix":  # only in reports; its value is the number of columns
                cells, width = [text for text, _ in parts], expr.value
                return self.matrix(
                    [cells[k : k + width] for k in range(0, len(cells), width)]
                ), _ATOM
            case "neg":
                return self.operator("neg") + wrap(_PRODUCT, parts[0]), _SIGNED
            case "mul":
                dotted = parts[1][1] >= _PRODUCT and _leads(expr.args[1], "num")
                sign = self.operator("*" if dotted else " ")
                level = _SIGNED if parts[0][1] == _SIGNED else _PRODUCT
                return wrap(_SIGNED, parts[0]) + sign + wrap(_PRODUCT, parts[1]), level
            case "div" if self.stacks_fractions:
                return self.fraction(parts[0][0], parts[1][0]), _PRODUCT
            case "div":
                level = _SIGNED if parts[0][1] == _SIGNED else _PRODUCT
                return self.fraction(wrap(_SIGNED, parts[0]), wrap(_POWER, parts[1])), level
            case "pow" if expr.args[1] is HALF:
                return self.function("sqrt", [parts[0][0]]), _ATOM
            case "pow":
                exponent = wrap(_RELATION if self.stacks_fractions else _ATOM, parts[1])
                return self.power(wrap(_ATOM, parts[0]), exponent), _POWER
        name = expr.value if expr.op == "call" else expr.op
        return self.function(name, [text for text, _ in parts]), _ATOM


def _leads(expr: Expr, op: str) -> bool:
    """Whether the first thing printed is a number (`num`) or a minus sign (`neg`)."""
    while expr.op in ("add", "sub", "mul", "div", "pow"):
        expr = expr.args[0]
    return expr.op == op or (expr.op == "num" and expr.value < 0)


class _Typeset(Text):
    stacks_fractions = True

    def numeral(self, text: str) -> str:
        return text

    def digits(self, text: str) -> _Printed:
        mantissa, _, exponent = text.partition("e")
        if not exponent:
            return self.numeral(text), _ATOM
        scale = self.power(self.numeral("10"), self._number(Fraction(exponent))[0])
        lead = "" if mantissa == "1" else self.numeral(mantissa) + self.operator("*")
        return lead + scale, _PRODUCT


class Latex(_Typeset):
    """LaTeX that pdflatex and Matplotlib both read."""

    def name(self, name: str) -> str:
        stem, subscript = shown_name(name)
        return self._letters(stem, 1) + (f"_{{{self._letters(subscript, 2)}}}" if subscript else "")

    def _letters(self, text: str, longest_italic: int) -> str:
        spelt = "".join(map(self.letter, text))
        return spelt if len(text) <= longest_italic else rf"\mathrm{{{spelt}}}"

    def letter(self, letter: str) -> str:
        """No two letters are spelt alike: one that pdflatex lacks is shown by its code."""
        if letter.isascii():
            return r"\_" if letter == "_" else letter
        if letter in GREEK_COMMANDS:
            return f"{{\\{GREEK_COMMANDS[letter]}}}"
        base, *marks = list(unicodedata.normalize("NFD", letter))
        if len(marks) == 1 and marks[0] in _ACCENTS and (base.isascii() or base in GREEK_COMMANDS):
            return f"{{\\{_ACCENTS[marks[0]]}{{{self.letter(base)}}}}}"
        return rf"{{\mathrm{{[U{{+}}{ord(letter):04X}]}}}}"

    def operator(self, sign: str) -> str:
        special = {
            "neg": "-",
            ",": ", ",
            "*": r" \cdot ",
            " ": r"\, ",
            "<=": r" \leq ",
            ">=": r" \geq ",
        }
        return special.get(sign, f" {sign} ")

    def brackets(self, text: str) -> str:
        return rf"\left({text}\right)"

    def fraction(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{{{base}}}^{{{exponent}}}"

    def word(self, name: str) -> str:
        return self._letters(name, 1)

    def matrix(self, rows: list[list[str]]) -> str:
        body = r" \\[3pt] ".join(" & ".join(row) for row in rows)
        return rf"\begin{{pmatrix}}{body}\end{{pmatrix}}"

    def function(self, name: str, arguments: list[str]) -> str:
        return rf"\sqrt{{{arguments[0]}}}" if name == "sqrt" else super().function(name, arguments)


class MathML(_Typeset):
    """The inside of a `math` element, which browsers typeset with no script or download."""

    def name(self, name: str) -> str:
        stem, subscript = map(escape, shown_name(name))
        tag = "mn" if subscript.isdigit() else "mi"
        letter = f"<mi>{stem}</mi>"
        return f"<msub>{letter}<{tag}>{subscript}</{tag}></msub>" if subscript else letter

    def numeral(self, text: str) -> str:
        return f"<mn>{text}</mn>"

    def operator(self, sign: str) -> str:
        if sign in (" ", "neg"):
            return '<mspace width="0.15em"/>' if sign == " " else '<mo form="prefix">−</mo>'
        return f"<mo>{escape({'-': '−', '*': '·', '<=': '≤', '>=': '≥'}.get(sign, sign))}</mo>"

    def brackets(self, text: str) -> str:
        stretchy = "true" if "<mfrac>" in text else "false"
        left, right = (f'<mo stretchy="{stretchy}">{side}</mo>' for side in "()")
        return f"<mrow>{left}{text}{right}</mrow>"

    def fraction(self, top: str, bottom: str) -> str:
        return f"<mfrac><mrow>{top}</mrow><mrow>{bottom}</mrow></mfrac>"

    def power(self, base: str, exponent: str) -> str:
        return f"<msup><mrow>{base}</mrow><mrow>{exponent}</mrow></msup>"

    def word(self, name: str) -> str:
        return f"<mi>{escape(name)}</mi>"

    def matrix(self, rows: list[list[str]]) -> str:
        cells = ("".join(f"<mtd><mrow>{cell}</mrow></mtd>" for cell in row) for row in rows)
        body = "".join(f"<mtr>{row}</mtr>" for row in cells)
        return f"<mrow><mo>(</mo><mtable>{body}</mtable><mo>)</mo></mrow>"

    def function(self, name: str, arguments: list[str]) -> str:
        if name == "sqrt":
            return f"<msqrt>{arguments[0]}</msqrt>"
        return super().function(name, arguments)


text, latex, mathml = Text(), Latex(), MathML()
