"""A document as HTML that needs no script, font or other download."""

import base64
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from isocline.model import printing
from isocline.report.document import Block, Formula, Inline, pieces


def _math(formula: Formula, display: bool = False) -> Markup:
    style = ' displaystyle="true"' if display else ""
    return Markup(f"<math{style}><mrow>{formula.written(printing.mathml)}</mrow></math>")


def _inline(text: Inline) -> Markup:
    return Markup("").join(p if isinstance(p, str) else _math(p) for p in pieces(text))


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("isocline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: dict[str, Any] = {
        "math": _math,
        "inline": _inline,
        "kind": lambda block: type(block).__name__,
        "base64": lambda data: base64.b64encode(data).decode(),
    }
    environment.filters.update(filters)
    return environment


def page(title: str, subtitle: str, blocks: Sequence[Block], images: Mapping[str, bytes]) -> str:
    template = _environment().get_template("page.html")
    return template.render(title=title, subtitle=subtitle, blocks=blocks, images=images)


def fragment(blocks: Sequence[Block]) -> str:
    """For a notebook, without pictures."""
    return _environment().get_template("blocks.html").render(blocks=blocks, images={})
