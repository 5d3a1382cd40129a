"""The integration loop: plan a step, take it, and see what it shows."""

import math

import numpy as np

from isocline.kernels.jit import compiled, hot, inner, spliced
from isocline.model.arrays import Floats
from isocline.orbits import chatter, endings, exponents, leaps, returns, section
from isocline.orbits import state as s
from isocline.orbits.rest import at_rest
from isocline.orbits.steps import allowance, copy_row, rates, spectral_radius, step

# The step, in units of the fastest decay time.
_STIFF_FROM, _STIFF_UNTIL, _STIFF_PAYS = 2.5, 1.5, 8.0
_BITS_OF_ONE = 1023 << 52
_STALLED_TOLERANCE = 1e-6  # by then the time of the end is known to twelve digits


@inner
def begin(orbit: s.Orbit, start: Floats) -> None:
    """Reset everything but the clock's settings: tolerance, most_steps, until and longest step."""
    clock, rows, flags = orbit.clock[0], orbit.rows, orbit.flags
    clock.undefined = clock.reviewed_returns = clock.trial_lag = clock.idle_turns = 0
    clock.t = clock.depth = clock.last_move = clock.period = clock.end_time = 0.0
    clock.steps = clock.fate = clock.finished = clock.stiff = clock.rejected = clock.stalled = 0
    clock.returns = clock.tangents = clock.torus_votes = clock.borderline = clock.waiting = 0
    clock.watching, clock.lead, clock.culprit, clock.base_size = 1, -1, -1, 80.0
    clock.next_check, clock.next_review, clock.next_trial, clock.trial_gap = 12, 32, 20, 20
    clock.checked_at, clock.aim, clock.height = math.inf, math.inf, -math.inf
    clock.turn_low = clock.turn_high = clock.paced_until = 0.0
    clock.reversed_at, clock.chattering = -math.inf, 0
    clock.measure_at, clock.measure_length = exponents.FIRST_WAIT, exponents.FIRST_LENGTH
    for i in range(orbit.field.n):
        role = flags[s.ROLE_AT_ZERO, i]
        u = start[i] if role == s.SIGNED else math.log(start[i]) if start[i] > 0 else s.LOG_ZERO
        flags[s.ROLE, i] = s.POPULATION if role != s.SIGNED and start[i] > 0 else role
        flags[s.FADING, i] = 0
        clock.waiting |= flags[s.ROLE, i] == s.WAITING
        rows[s.U, i] = rows[s.CHECKED, i] = rows[s.PEAK, i] = rows[s.OPENED, i] = u
        rows[s.LOW, i] = rows[s.HIGH, i] = rows[s.LAST_HIGH, i] = rows[s.TURN_HIGH, i] = u
        rows[s.UNIT, i] = max(abs(u), 1e-9) if role == s.SIGNED else 1.0
        rows[s.PACE, i] = rows[s.TRAVEL, i] = 0.0
        clock.base_size = max(clock.base_size, endings.size_of(orbit, s.U, i) + 50)
    rates(orbit, s.U, s.F)
    clock.time_scale = 1 / max(endings.fastest_pace(orbit), 1e-3)
    clock.h = 0.05 * clock.time_scale
    if clock.waiting:
        endings.wake(orbit)
    for i in range(orbit.field.n):
        if not math.isfinite(rows[s.F, i]):
            endings.finish(orbit, s.SINGULAR, 0.0)


@hot
def _reach(u: float) -> float:
    return max(5.0, -0.5 * u - 10, 0.2 * u - 20)


@hot
def plan(orbit: s.Orbit) -> float:
    """The next step. A rising population may not leap over the range in which it matters."""
    clock, rows = orbit.clock[0], orbit.rows
    h = min(clock.h, clock.aim, clock.longest_step, clock.until - clock.t)
    for i in range(orbit.field.n):
        reach = _reach(rows[s.U, i])
        if h * rows[s.F, i] > reach and orbit.flags[s.ROLE, i] == s.POPULATION and not clock.stiff:
            h = reach / rows[s.F, i]
    return float(h)


@hot
def _is_short(orbit: s.Orbit) -> bool:
    """Only such a step may cross a switch: a long one could miss a narrow window altogether."""
    for i in range(orbit.field.n):
        new = orbit.rows[s.NEXT_U, i]
        if abs(new - orbit.rows[s.U, i]) > 1e-4 * allowance(orbit, i, new):
            return False
    return True


@hot
def _is_admissible(orbit: s.Orbit, h: float) -> bool:
    """The step stays where the rates are defined, on its side of each pole, and misses no inflow."""
    clock, rows = orbit.clock[0], orbit.rows
    for i in range(orbit.field.n):
        if not math.isfinite(rows[s.NEXT_F, i] + rows[s.NEXT_U, i]):
            return False
        leap = rows[s.NEXT_U, i] - rows[s.U, i] > 1.5 * _reach(rows[s.U, i])
        if leap and orbit.flags[s.ROLE, i] == s.POPULATION:
            return False
    for k in range(orbit.field.n, orbit.field.guarded):
        crossed = (rows[s.F, k] < 0) != (rows[s.NEXT_F, k] < 0)
        if crossed and (k < orbit.field.first_switch or not _is_short(orbit)):
            return False
    late = clock.waiting and h > 1e-10 * max(clock.t, clock.time_scale)
    return not (late and endings.has_inflow(orbit, s.NEXT_U))


@inner
def _choose_method(orbit: s.Orbit) -> None:
    """A stiff method that does not pay is tried again only after twice as long."""
    clock = orbit.clock[0]
    reach = clock.h * spectral_radius(orbit)
    promising = clock.h > 1.2 * clock.trial_step or clock.last_move < 1e-7  # near rest
    clock.trial_step = clock.h
    if clock.stiff and not reach > (_STIFF_UNTIL if promising else _STIFF_PAYS):
        clock.stiff, clock.trial_gap = 0, min(2 * clock.trial_gap, 1000)
    elif not clock.stiff and _STIFF_FROM < reach < math.inf:
        clock.stiff = clock.was_stiff = 1
    clock.next_trial = clock.steps + (12 if clock.stiff else clock.trial_gap)


@inner
def _settle(orbit: s.Orbit, fate: int) -> None:
    clock = orbit.clock[0]
    if fate != s.UNDECIDED:
        clock.fate, clock.end_time, clock.watching = fate, clock.t, 0
        clock.finished = clock.until == math.inf
        for i in range(orbit.field.n):
            orbit.flags[s.LOST, i] = orbit.flags[s.FADING, i] or orbit.flags[s.ROLE, i] >= s.ABSENT
            if fate != s.EQUILIBRIUM:
                orbit.rows[s.LIMIT, i] = section.past(orbit, 0, i)


@inner
def _watch_section(orbit: s.Orbit, h: float) -> None:
    clock = orbit.clock[0]
    section.record_return(orbit, h)
    if returns.closes(orbit):
        if chatter.is_the_cycle(orbit):
            clock.chattering, clock.watching, clock.end_time = 1, 0, clock.t
            clock.finished = clock.until == math.inf
        else:
            _settle(orbit, s.UNBOUNDED if returns.gains_each_turn(orbit) else s.CYCLE)
    elif returns.slows_for_ever(orbit):
        _settle(orbit, s.HETEROCLINIC)
    elif clock.tangents:
        _settle(orbit, exponents.judge_measurement(orbit))
    elif clock.returns >= clock.measure_at and orbit.field.n > 2:
        if returns.is_closing_in(orbit):  # measuring triples the work
            clock.measure_at += 50
        else:
            exponents.begin_measuring(orbit)
    elif clock.leaping and 4 <= clock.returns < 200 and clock.idle_turns < 400:
        leaps.leap(orbit)
    clock.turn_low, clock.turn_high, clock.depth = clock.level, clock.level, 0.0
    clock.height = -math.inf
    copy_row(orbit, s.NEXT_U, s.TURN_HIGH)


@spliced
def _accept(orbit: s.Orbit, h: float) -> None:
    clock, rows = orbit.clock[0], orbit.rows
    if clock.watching and clock.lead >= 0:
        if clock.tangents:
            exponents.carry_tangents(orbit, h)
        u = rows[s.NEXT_U, clock.lead]
        if section.crosses(orbit):
            _watch_section(orbit, h)
        clock.turn_low, clock.turn_high = min(clock.turn_low, u), max(clock.turn_high, u)
    top, largest = 0, -math.inf
    for i in range(orbit.field.n):
        u = rows[s.NEXT_U, i]
        rows[s.TRAVEL, i] += abs(u - rows[s.U, i])
        rows[s.LOW, i], rows[s.HIGH, i] = min(rows[s.LOW, i], u), max(rows[s.HIGH, i], u)
        rows[s.PEAK, i], rows[s.TURN_HIGH, i] = (
            max(rows[s.PEAK, i], u),
            max(rows[s.TURN_HIGH, i], u),
        )
        rows[s.PACE, i] = max(rows[s.PACE, i], abs(rows[s.F, i]))
        if orbit.flags[s.ROLE, i] == s.SIGNED:
            rows[s.UNIT, i] = max(rows[s.UNIT, i], abs(u))
            u = math.log(abs(u)) if abs(u) > 1e10 else 0.0
        elif orbit.flags[s.ROLE, i] == s.POPULATION:
            clock.depth, clock.height = min(clock.depth, u), max(clock.height, u)
        if u > largest:
            top, largest = i, u
    if orbit.field.first_switch < orbit.field.guarded:
        chatter.watch(orbit)
    for k in range(orbit.field.guarded):
        rows[s.U, k], rows[s.F, k] = rows[s.NEXT_U, k], rows[s.NEXT_F, k]
    clock.t = clock.until if h == clock.until - clock.t else clock.t + h
    if largest > clock.base_size:
        endings.watch_growth(orbit, top, largest)
    if clock.waiting:
        endings.wake(orbit)


@spliced
def _look_around(orbit: s.Orbit) -> None:
    """The dearer tests, which run ever more rarely."""
    clock = orbit.clock[0]
    if clock.steps >= clock.next_trial:
        _choose_method(orbit)
    if clock.watching and (clock.steps >= clock.next_check or clock.t > 20 * clock.checked_at):
        clock.next_check = clock.steps + 8 + (0 if clock.h > 0.02 * clock.t else clock.steps // 6)
        if at_rest(orbit) and not (
            clock.culprit >= 0 and clock.t > 1e25
        ):  # huge, and lost in rounding
            _settle(orbit, s.EQUILIBRIUM)
        clock.checked_at = clock.t
    if clock.watching and clock.steps >= clock.next_review:
        clock.next_review = 2 * clock.steps
        section.review_section(orbit)


@hot
def _inverse_root(ratio: float, halvings: int) -> float:
    """1 over the 4th or 8th root, to 8%, by shifting the exponent. True roots would slow a map."""
    bits = np.float64(ratio).view(np.int64) - _BITS_OF_ONE
    return float(np.int64(_BITS_OF_ONE - (bits >> halvings)).view(np.float64))


@hot
def _eased_tolerance(orbit: s.Orbit, h: float) -> float:
    """A state that has just risen from zero is known no better than the instant when it did so."""
    clock, attainable = orbit.clock[0], 0.0
    if clock.stalled > 1000 or (clock.stalled and h * endings.fastest_pace(orbit) > 1e-3):
        attainable = _STALLED_TOLERANCE
    for i in range(orbit.field.n):
        if orbit.flags[s.ROLE_AT_ZERO, i] == s.WAITING:
            attainable = max(attainable, 2e-16 * clock.t * orbit.rows[s.F, i])
    return float(max(clock.tolerance, min(attainable, _STALLED_TOLERANCE)))


@spliced
def conclude(orbit: s.Orbit, h: float, error: float) -> bool:
    """Accept or reject the step to NEXT_U, and size the next one."""
    clock = orbit.clock[0]
    ratio = error / (
        _eased_tolerance(orbit, h) if h < 1e-5 * clock.t or clock.stalled else clock.tolerance
    )
    admissible = ratio < math.inf and _is_admissible(orbit, h)
    accepted = admissible and ratio <= 1
    clock.aim = math.inf
    if accepted and section.crosses(orbit) and section.overshoots(orbit, h):
        clock.steps += 1
        return False
    growth = min(0.76 * _inverse_root(ratio, 2 if clock.stiff else 3), 5.0) if admissible else 0.3
    planned = h * max(0.2, min(growth, 1.0) if clock.rejected else growth)
    clock.h = (
        max(planned, min(clock.h, 1e290)) if accepted and h < clock.h and growth > 1 else planned
    )
    if clock.t < clock.paced_until:
        clock.h = min(clock.h, clock.paced_step)
    clock.steps += 1
    clock.rejected = not accepted
    clock.undefined |= error != error
    if accepted:
        _accept(orbit, h)
        if not clock.finished:
            _look_around(orbit)
    if not clock.finished and (clock.stalled or clock.h < endings.STALL * clock.t + 1e-99):
        endings.watch_stall(orbit)
    if not clock.finished and (clock.steps >= clock.most_steps or clock.t > 1e280):
        clock.finished = 1
    return bool(accepted)


@inner
def _record(orbit: s.Orbit, track: Floats) -> None:
    """When the track is full, every other point goes, and points are kept half as often."""
    clock, n = orbit.clock[0], orbit.field.n
    if clock.recorded == len(track):
        clock.recorded, clock.stride = (clock.recorded + 1) // 2, 2 * clock.stride
        for k in range(clock.recorded):
            for i in range(n + 1):
                track[k, i] = track[2 * k, i]
    for i in range(n):
        track[clock.recorded, i] = orbit.rows[s.U, i]
    track[clock.recorded, n] = clock.t
    clock.recorded += 1


@compiled
def advance(orbit: s.Orbit, start: Floats, times: Floats, track: Floats) -> bool:
    """Work for a moment; true when done. Begins afresh if `start` is not empty.

    `track` gets rows of u and t: at `times`, or if there are none, at the steps.
    """
    clock = orbit.clock[0]
    if len(start):
        begin(orbit, start)
        clock.recorded, clock.stride = 0, 1
    for _ in range(20_000):
        if len(times):
            while clock.recorded < len(times) and clock.t >= times[clock.recorded]:
                _record(orbit, track)
            clock.until = times[min(clock.recorded, len(times) - 1)]
        elif (
            len(track) and clock.steps % clock.stride == 0 and not (clock.rejected or clock.stalled)
        ):
            _record(orbit, track)
        if clock.finished or clock.t >= clock.until:
            return True
        h = plan(orbit)
        conclude(orbit, h, step(orbit, s.U, s.NEXT_U, h))
    return False
