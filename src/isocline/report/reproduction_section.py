"""Reproduction numbers, as a paper would give them."""

from isocline.conditions.results import Entry
from isocline.model import phrases
from isocline.model.phrases import listing
from isocline.report.document import Block, Paragraph, formula


def of_entry(entry: Entry) -> list[Block]:
    return [
        Paragraph(
            (
                f"The basic reproduction number of {listing(number.invaders)} is ",
                formula(number.formula),
                "." if number.value is None else f", now {phrases.figure(number.value)}.",
            )
        )
        for number in entry.reproduction_numbers
    ]
