"""Lists of names in English."""

from collections.abc import Iterable, Sequence


def listing(items: Iterable[str], none: str = "none") -> str:
    *first, last = list(items) or [none]
    return f"{', '.join(first)} and {last}" if first else last


def verb(subjects: Sequence[str], singular: str, plural: str) -> str:
    return f"{listing(subjects)} {singular if len(subjects) == 1 else plural}"
