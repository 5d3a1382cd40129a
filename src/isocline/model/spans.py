"""The range over which a parameter or a start is varied."""

import math
from dataclasses import dataclass

from isocline.model.errors import InputError, unknown_name
from isocline.model.model import Model

DEFAULT_FACTOR = 4


@dataclass(frozen=True)
class Span:
    name: str
    low: float
    high: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.low) and math.isfinite(self.high)):
            raise InputError(f"the range of {self.name} must be finite.")
        if self.low > self.high:
            raise InputError(
                f"the range of {self.name} is reversed: write {self.high:g}:{self.low:g}."
            )
        if self.high - self.low <= 1e-10 * abs(self.high):
            raise InputError(f"the range of {self.name} is empty.")

    @property
    def logarithmic(self) -> bool:
        """Whether it covers so many decades that even steps would miss the small values."""
        return self.low > 0 and self.high > 100 * self.low

    def at(self, share: float) -> float:
        if self.logarithmic:
            return float(self.low * (self.high / self.low) ** share)
        return self.low + share * (self.high - self.low)

    def unit(self, value: float) -> float:
        """The size of a change that counts as large, near `value`."""
        width = self.high - self.low
        return (
            min(width, 5 * abs(value))
            if self.low > 0
            else min(width, 5 * abs(value) + 0.01 * width)
        )


def parameter_span(model: Model, name: str, ends: tuple[float, float] | None = None) -> Span:
    """By default the parameter's own `range`, or else a factor either side of its value."""
    if name in model.states or name in model.definitions:
        kind = "a state" if name in model.states else "defined by a formula"
        raise InputError(f"'{name}' is {kind}; only a parameter can be varied here.")
    if name not in model.parameters:
        raise unknown_name("parameter", name, model.parameters)
    value, stated = model.values[name], ends or model.parameters[name].range
    if stated:
        return Span(name, float(stated[0]), float(stated[1]))
    return Span(name, *sorted([value / DEFAULT_FACTOR, value * DEFAULT_FACTOR or 1.0]))
