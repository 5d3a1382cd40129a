"""Keeping a report's names apart."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager

from isocline.model.names import telling_apart
from isocline.report.document import (
    Block,
    Bullets,
    Display,
    Formula,
    Inline,
    Paragraph,
    Section,
    Table,
    pieces,
)


def distinct_names(blocks: Sequence[Block]) -> AbstractContextManager[None]:
    """Inside this, no two names in the blocks' formulas are typeset alike."""
    formulas = [p for text in _texts(blocks) for p in pieces(text) if isinstance(p, Formula)]
    parts = [part for formula in formulas for part in formula.parts if not isinstance(part, str)]
    return telling_apart({name for part in parts for name in part.names})


def _texts(blocks: Sequence[Block]) -> Iterator[Inline]:
    for block in blocks:
        if isinstance(block, Section):
            yield from _texts(block.blocks)
        elif isinstance(block, Paragraph):
            yield block.text
        elif isinstance(block, Bullets):
            yield from block.items
        elif isinstance(block, Display):
            yield from block.formulas
        elif isinstance(block, Table):
            yield from (cell for row in (block.header, *block.rows) for cell in row)
