"""What all public results and functions share."""

import math
import os
import sys
from collections.abc import Callable
from dataclasses import fields
from typing import Any, Self

from isocline.formats.loading import load
from isocline.model.errors import InputError
from isocline.model.model import Model
from isocline.report.data import as_json
from isocline.report.document import Block

ModelLike = Model | str | os.PathLike[str]
PathLike = str | os.PathLike[str]
Progress = Callable[[str], None]


class Result:
    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return as_json(self)

    def _blocks(self) -> list[Block]:
        raise NotImplementedError

    @classmethod
    def _of(cls, data: Any) -> Self:
        return cls(**{field.name: getattr(data, field.name) for field in fields(data)})

    def __repr__(self) -> str:
        from isocline.report import terminal

        return terminal.render(self._blocks())

    def _repr_html_(self) -> str:
        from isocline.report import html

        return html.fragment(self._blocks())


def as_model(model: ModelLike) -> Model:
    return model if isinstance(model, Model) else load(model)


def checked_seconds(time_limit: float) -> float:
    if not 0 < time_limit <= math.inf:
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit}.")
    return time_limit


def announce(message: str) -> None:
    print(f"{message}.", file=sys.stderr)


def silent(_: str) -> None:
    """Report no progress."""
