"""The compiled loops that keep the vector lanes full."""

from typing import Any, NamedTuple

from isocline.kernels import lanes, linear
from isocline.kernels.jit import call, compiled, hot, inner
from isocline.maps import survey
from isocline.model.arrays import Floats, Ints
from isocline.orbits import driver, exponents
from isocline.orbits import state as s
from isocline.orbits.steps import allowance, step

TANGENTS = 2  # enough to tell chaos from a torus
_STIFF_TRIAL_GAP = 120  # steps; one in a lane costs far less than one of the stiff method


class Cells(NamedTuple):
    """One row per orbit."""

    starts: Floats
    parameters: Floats
    constants: Floats  # the parts of the rates that only parameters enter
    records: Floats
    survivors: Ints
    turning: Floats


class Lanes(NamedTuple):
    """Inputs and outputs have a plane for the orbits, then one for each tangent's neighbours."""

    kernel: int
    inputs: Floats
    constants: Floats
    outputs: Floats
    occupant: Ints  # the cell in each lane, or -1
    stop: Ints  # another thread sets this to end the work


@hot
def _orbit(field: s.Field, memory: Any, k: int) -> s.Orbit:
    return s.Orbit(
        field, memory[0][k], memory[1][k], memory[2][k], memory[3][k], memory[4][k], memory[5][k]
    )


@hot
def _is_over(orbit: s.Orbit) -> bool:
    return bool(orbit.clock[0].finished or orbit.clock[0].t >= orbit.clock[0].until)


@hot
def _collect(orbit: s.Orbit, work: Lanes, k: int) -> tuple[float, float]:
    """Fetch the step that lane k has taken. Returns its length and its error."""
    n, guarded, outputs = orbit.field.n, orbit.field.guarded, work.outputs
    for i in range(n):
        orbit.rows[s.NEXT_U, i] = outputs[0, i, k]
    for i in range(guarded):
        orbit.rows[s.NEXT_F, i] = outputs[0, n + i, k]
    for i in range(n if orbit.clock[0].shadowed else 0):
        for tangent in range(TANGENTS):
            orbit.rows[s.SHADOW + tangent, i] = outputs[1 + tangent, i, k]
    return work.inputs[0, 3 * n, k], outputs[0, n + guarded, k]


@hot
def _submit(orbit: s.Orbit, source: int, h: float, inputs: Floats, k: int) -> None:
    n = orbit.field.n
    inputs[3 * n, k] = h
    for i in range(n):
        u, f, role = orbit.rows[source, i], orbit.rows[source + 1, i], orbit.flags[s.ROLE, i]
        inputs[i, k], inputs[n + i, k] = u, f
        ahead = abs(u) + abs(h * f) * (role == s.SIGNED)
        inputs[2 * n + i, k] = allowance(orbit, i, ahead) if role < s.ABSENT else 0.0


@inner
def _board(orbit: s.Orbit, cells: Cells, cell: int, work: Lanes, k: int) -> None:
    linear.copy(cells.parameters[cell], orbit.parameters, len(orbit.parameters))
    for j in range(len(work.constants)):
        work.constants[j, k] = cells.constants[cell, j]
    driver.begin(orbit, cells.starts[cell])
    orbit.clock[0].next_trial = orbit.clock[0].trial_gap = _STIFF_TRIAL_GAP


@inner
def _wind_up(orbit: s.Orbit, cells: Cells, cell: int) -> bool:
    """False if the orbit has first to go round its attractor."""
    if orbit.clock[0].surveying:
        survey.end_round(orbit, cells.records[cell])
    else:
        cells.survivors[cell] = survey.summarise(orbit, cells.records[cell], cells.turning[cell])
    return not orbit.clock[0].surveying


@compiled
def settle(field: s.Field, memory: Any, work: Lanes, cells: Cells) -> None:
    """Follow every orbit to its fate. Only the step is shared: the judging is `simulate`'s own.

    While an orbit is stiff it leaves its lane and runs alone, so the others never wait on it.
    """
    begun, busy = 0, 1
    while busy and not work.stop[0]:
        busy, planes = 0, 1
        for k in range(len(work.occupant)):
            cell = work.occupant[k]
            if cell < 0 and begun == len(cells.starts):
                continue
            orbit = _orbit(field, memory, k)
            clock, (h, error) = orbit.clock[0], _collect(orbit, work, k)
            while not work.stop[0]:
                if cell < 0:
                    if begun == len(cells.starts):
                        break
                    cell, begun = begun, begun + 1
                    _board(orbit, cells, cell, work, k)
                elif driver.conclude(orbit, h, error) and clock.surveying:
                    survey.note_step(orbit, h, cells.records[cell], cells.turning[cell])
                if _is_over(orbit) and _wind_up(orbit, cells, cell):
                    cell = -1
                    continue
                h = driver.plan(orbit)
                clock.shadowed = clock.tangents and clock.watching and not clock.stiff
                if not clock.stiff:
                    _submit(orbit, s.U, h, work.inputs[0], k)
                    for tangent in range(TANGENTS if clock.shadowed else 0):
                        exponents.place_neighbour(orbit, tangent)
                        _submit(orbit, s.SHIFTED_U, h, work.inputs[1 + tangent], k)
                        planes = 1 + TANGENTS
                    busy += 1
                    break
                error = step(orbit, s.U, s.NEXT_U, h)
            work.occupant[k] = cell
        for plane in range(planes):
            call(work.kernel, work.inputs[plane], work.constants, work.outputs[plane])


@compiled
def carry(
    work: Lanes, firsts: Floats, constants: Floats, end: float, ends: Floats, status: Ints
) -> None:
    """Take every orbit to the time `end`. `firsts` holds each one's start, rates and poles."""
    rows, clock, width = work.inputs[0], work.outputs[0], len(work.occupant)
    begun = running = 0
    while not work.stop[0]:
        attention = 0.0
        for k in range(width):
            attention += clock[lanes.STATUS, k]
        for k in range(width if attention else 0):
            cell = work.occupant[k]
            if clock[lanes.STATUS, k] == lanes.RUNNING:
                continue
            if cell >= 0:
                status[cell], running = clock[lanes.STATUS, k], running - 1
                for i in range(ends.shape[1]):
                    ends[cell, i] = rows[i, k]
            work.occupant[k] = begun if begun < len(firsts) else -1
            cell = min(
                begun, len(firsts) - 1
            )  # an idle lane repeats the last orbit, for harmless numbers
            begun, running = begun + 1, running + (begun < len(firsts))
            for i in range(len(rows)):
                rows[i, k] = firsts[cell, i]
            for j in range(len(work.constants)):
                work.constants[j, k] = constants[cell, j]
            clock[lanes.TIME, k] = clock[lanes.COUNT, k] = 0.0
            clock[lanes.STEP, k], clock[lanes.END, k] = 1e-4 * end, end
        if not running:
            return
        call(work.kernel, rows, work.constants, clock)
