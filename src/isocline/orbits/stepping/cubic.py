"""Values within a step, from the cubic that fits both its ends. Places are shares of the step."""

from isocline.kernels.jit import hot, inner
from isocline.kernels.records import Vector

Cubic = tuple[float, float, float, float]  # coefficients, from the constant up
_FOUND = 1e-9  # after so small a correction, Newton's method has converged


@hot
def fit(first: float, last: float, first_rise: float, last_rise: float) -> Cubic:
    """A rise is the slope at that end, times the step."""
    rise = last - first
    square = 3 * rise - 2 * first_rise - last_rise
    return first, first_rise, square, first_rise + last_rise - 2 * rise


@hot
def of_state(u: Vector, f: Vector, next_u: Vector, next_f: Vector, i: int, h: float) -> Cubic:
    return fit(u[i], next_u[i], h * f[i], h * next_f[i])


@hot
def value(cubic: Cubic, x: float) -> float:
    return cubic[0] + x * (cubic[1] + x * (cubic[2] + x * cubic[3]))


@inner
def crossing(cubic: Cubic, level: float) -> float:
    """Where it meets a level that lies between its ends, by Newton's method within a bracket."""
    low, high, rise = 0.0, 1.0, cubic[1] + cubic[2] + cubic[3]
    x = (level - cubic[0]) / rise
    for _ in range(60):
        short = level - value(cubic, x)
        if short * rise > 0:
            low = x
        else:
            high = x
        correction = short / (cubic[1] + x * (2 * cubic[2] + 3 * x * cubic[3]))
        if low <= x + correction <= high:
            x += correction
            if abs(correction) < _FOUND:
                break
        else:
            x = (low + high) / 2
    return x


@hot
def turning_point(cubic: Cubic) -> float:
    """Of a cubic whose slopes at the ends are opposite."""
    return crossing((cubic[1], 2 * cubic[2], 3 * cubic[3], 0.0), 0.0)
