"""Sizes past which input is refused, and the clock that stops long work."""

import time

MAX_STATES = 64
MAX_NAMES = 2_000
MAX_FILE_BYTES = 2_000_000
MAX_FORMULA_LENGTH = 20_000
MAX_NESTING = 50
MAX_TERMS = 200_000  # operations in the rates, with every definition written out
MAX_DIGITS = 400  # of a number, and of its exponent's power of ten
MAX_POWER = 1_000


class OutOfTimeError(Exception):
    """A step used up its time, or would. Callers fall back on a weaker answer."""


class Deadline:
    """A moment after which work stops at its next check."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        if not self.remaining:
            raise OutOfTimeError

    def share(self, fraction: float, at_most: float = float("inf")) -> "Deadline":
        return Deadline(min(self.remaining * fraction, at_most))
