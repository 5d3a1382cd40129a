"""Outward-rounded interval arithmetic on pairs of doubles.

Sums, products and quotients are widened by a unit in the last place. Values from the C library
(exp, log, pow, sin, tanh, atan) are widened by 2^-46, some 64 times the error that any admits.
An empty interval has its lower end above its upper end.
"""

import math

import numpy as np

from isocline.kernels.jit import inner

Interval = tuple[float, float]
INF = math.inf
_ULP, _LIBRARY, _TINY, _HUGE = 2.0**-52, 2.0**-46, 1e-300, 1e308


@inner
def widen(low: float, high: float, margin: float) -> Interval:
    """NaN, as from inf - inf, becomes an open end."""
    low, high = min(low, _HUGE) if low == low else -INF, max(high, -_HUGE) if high == high else INF
    return low - (abs(low) * margin + _TINY), high + (abs(high) * margin + _TINY)


@inner
def add(a: Interval, b: Interval) -> Interval:
    return widen(a[0] + b[0], a[1] + b[1], _ULP)


@inner
def subtract(a: Interval, b: Interval) -> Interval:
    return widen(a[0] - b[1], a[1] - b[0], _ULP)


@inner
def _times(a: float, b: float) -> float:
    return 0.0 if a == 0 or b == 0 else a * b


@inner
def multiply(a: Interval, b: Interval) -> Interval:
    p, q, r, s = _times(a[0], b[0]), _times(a[0], b[1]), _times(a[1], b[0]), _times(a[1], b[1])
    return widen(min(min(p, q), min(r, s)), max(max(p, q), max(r, s)), _ULP)


@inner
def divide(a: Interval, b: Interval) -> Interval:
    if b[0] <= 0 <= b[1]:
        return -INF, INF
    return multiply(a, widen(1 / b[1], 1 / b[0], _ULP))


@inner
def factor_within(product: Interval, other: Interval, bound: Interval) -> Interval:
    """The hull of all x in `bound` for which x times some of `other` lies in `product`."""
    if not other[0] <= 0 <= other[1] or product[0] <= 0 <= product[1]:
        return divide(product, other)
    least = min(abs(product[0]), abs(product[1]))
    up, down = (other[1], -other[0]) if product[0] > 0 else (-other[0], other[1])
    gap_high = widen(least / abs(up), INF, _ULP)[0]
    gap_low = -widen(least / abs(down), INF, _ULP)[0]
    return -INF if bound[0] <= gap_low else gap_high, INF if bound[1] >= gap_high else gap_low


@inner
def exp(a: Interval) -> Interval:
    low, high = widen(math.exp(a[0]), math.exp(a[1]), _LIBRARY)
    return max(low, 0.0), high


@inner
def log(a: Interval) -> Interval:
    if a[1] <= 0:
        return INF, -INF
    return widen(math.log(a[0]) if a[0] > 0 else -INF, math.log(a[1]), _LIBRARY)


@inner
def tanh(a: Interval) -> Interval:
    return widen(math.tanh(a[0]), math.tanh(a[1]), _LIBRARY)


@inner
def atan(a: Interval) -> Interval:
    return widen(math.atan(a[0]), math.atan(a[1]), _LIBRARY)


@inner
def floor(a: Interval) -> Interval:
    """Exact. NumPy's floor, unlike that of `math`, keeps a huge or infinite end."""
    return np.floor(a[0]), np.floor(a[1])


@inner
def whole_power(a: Interval, k: float) -> Interval:
    """For a whole number k above 0."""
    p, q = math.pow(a[0], k), math.pow(a[1], k)
    if k % 2 == 0 and a[0] < 0 < a[1]:
        return 0.0, widen(0.0, max(p, q), _LIBRARY)[1]
    return widen(min(p, q), max(p, q), _LIBRARY)


@inner
def power(a: Interval, b: Interval) -> Interval:
    """On the non-negative part of the base."""
    return (INF, -INF) if a[1] < 0 else exp(multiply(log((a[0], max(a[1], _TINY))), b))


@inner
def wave(a: Interval, first: float, last: float, crest: float) -> Interval:
    """sin or cos, from its values at the ends and the place of one crest."""
    if not (a[1] - a[0] < 6.3 and max(-a[0], a[1]) < 1e6):
        return -1.0, 1.0
    start, end = (a[0] - crest) / math.tau - 1e-9, (a[1] - crest) / math.tau + 1e-9
    low, high = widen(min(first, last), max(first, last), _LIBRARY)
    return -1.0 if math.floor(end - 0.5) >= start - 0.5 else low, 1.0 if math.floor(
        end
    ) >= start else high


@inner
def _moment_at(z: float, order: int) -> Interval:
    if abs(z) > 1e300:
        return (0.0, 1.0) if z < 0 else (1.0, INF)
    if abs(z) < 1:
        total, term = (-1e-24, 1e-24), (1.0, 1.0)  # the tail past 25 terms is below e/25!
        for j in range(25):
            total = add(total, divide(term, (j + order + 1.0, j + order + 1.0)))
            term = divide(multiply(term, (z, z)), (j + 1.0, j + 1.0))
        return total
    value = (1.0, 1.0)
    for k in range(order + 1):
        weight = float(max(k, 1))
        value = divide(subtract(exp((z, z)), multiply((weight, weight), value)), (z, z))
    return value


@inner
def moment(a: Interval, order: int) -> Interval:
    """Every moment is positive and increasing."""
    return max(_moment_at(a[0], order)[0], 0.0), _moment_at(a[1], order)[1]
