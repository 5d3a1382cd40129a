"""The Poincaré section, one lead species rising through a level, and the returns to it."""

from isocline.kernels.jit import hot, inner
from isocline.orbits import state as s


@hot
def place_level(orbit: s.Orbit, low: float, high: float) -> None:
    """At the middle of the lead species' swing, but no more than a unit below its top."""
    clock = orbit.clock[0]
    clock.level = high - min(0.5 * (high - low), orbit.rows[s.UNIT, clock.lead])


@inner
def review_section(orbit: s.Orbit) -> None:
    """Keep the section if it still cuts the orbit well, or else choose one; open a new window."""
    clock, rows = orbit.clock[0], orbit.rows
    best, best_swing, keep = -1, 0.0, False
    for i in range(orbit.field.n):
        unit, low, high = rows[s.UNIT, i], rows[s.LOW, i], rows[s.HIGH, i]
        swing = (rows[s.TRAVEL, i] - abs(rows[s.U, i] - rows[s.OPENED, i])) / unit
        drifting = abs(high - rows[s.LAST_HIGH, i]) > unit
        margin = 0.1 * min(high - low, unit)
        if i == clock.lead and clock.returns > clock.reviewed_returns:
            keep = low + margin < clock.level < high - margin
        if swing > 1e-7 and swing * (1e-3 if drifting else 1.0) > best_swing:
            best, best_swing = i, swing * (1e-3 if drifting else 1.0)
    if not keep:
        clock.lead, clock.returns, clock.tangents = best, 0, 0
        if best >= 0:
            place_level(orbit, rows[s.LOW, best], rows[s.HIGH, best])
    clock.reviewed_returns = clock.returns
    for i in range(orbit.field.n):
        rows[s.LAST_HIGH, i], rows[s.TRAVEL, i] = rows[s.HIGH, i], 0.0
        rows[s.LOW, i] = rows[s.HIGH, i] = rows[s.OPENED, i] = rows[s.U, i]


@hot
def crosses(orbit: s.Orbit) -> bool:
    """Whether the step from U to NEXT_U rises through the section."""
    clock, rows = orbit.clock[0], orbit.rows
    if not clock.watching or clock.lead < 0:
        return False
    return bool(rows[s.U, clock.lead] < clock.level <= rows[s.NEXT_U, clock.lead])


@hot
def _cubic(orbit: s.Orbit, i: int, h: float, x: float) -> tuple[float, float]:
    """Value and slope, at the share x of the step, of the cubic that fits both its ends."""
    rows = orbit.rows
    rise, first, last = rows[s.NEXT_U, i] - rows[s.U, i], h * rows[s.F, i], h * rows[s.NEXT_F, i]
    square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
    value = rows[s.U, i] + x * (first + x * (square + x * cube))
    return value, first + x * (2 * square + 3 * x * cube)


@inner
def _crossing(orbit: s.Orbit, h: float) -> float:
    """The share of the step at which it meets the section, by Newton's method within a bracket."""
    clock, low, high = orbit.clock[0], 0.0, 1.0
    first, last = orbit.rows[s.U, clock.lead], orbit.rows[s.NEXT_U, clock.lead]
    x = (clock.level - first) / (last - first)
    for _ in range(40):
        value, slope = _cubic(orbit, clock.lead, h, x)
        low, high = (x, high) if value < clock.level else (low, x)
        correction = (clock.level - value) / slope
        x = x + correction if low <= x + correction <= high else (low + high) / 2
        if abs(correction) < 1e-7:
            break
    return float(x)


@hot
def overshoots(orbit: s.Orbit, h: float) -> bool:
    """The cubic is accurate only near the step's ends. Elsewhere, aim a new step at the section."""
    clock, x = orbit.clock[0], _crossing(orbit, h)
    if not (x * (1 - x) * (h / clock.h) ** 2) ** 2 > 100 * clock.tolerance:
        return False
    clock.aim = x * h
    return True


@inner
def record_return(orbit: s.Orbit, h: float) -> None:
    clock, n, x = orbit.clock[0], orbit.field.n, _crossing(orbit, h)
    slot = orbit.returns[clock.returns % s.RETURNS]
    for i in range(n):
        slot[i] = _cubic(orbit, i, h, x)[0]
    slot[n], slot[n + 1], slot[n + 2] = clock.t + x * h, clock.depth, clock.height
    clock.returns += 1
    if clock.returns > 1:  # a tiny swing would allow steps so long as to skip turns
        turn = slot[n] - past(orbit, 1, n)
        clock.paced_step, clock.paced_until = turn / 7, slot[n] + 3 * turn


@hot
def past(orbit: s.Orbit, back: int, column: int) -> float:
    return float(orbit.returns[(orbit.clock[0].returns - 1 - back) % s.RETURNS, column])


@hot
def drift_of(orbit: s.Orbit, back: int, lag: int, column: int) -> float:
    return past(orbit, back * lag, column) - past(orbit, (back + 1) * lag, column)


@hot
def swing_of(orbit: s.Orbit) -> float:
    """Of the lead species in the last turn, up to 1."""
    clock = orbit.clock[0]
    return float(min(1.0, (clock.turn_high - clock.turn_low) / orbit.rows[s.UNIT, clock.lead]))
