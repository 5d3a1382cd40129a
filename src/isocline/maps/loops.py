"""The compiled loops that keep the vector lanes full."""

from typing import Any, NamedTuple

from isocline.kernels import lanes, linear
from isocline.kernels.jit import call, compiled, hot
from isocline.maps import survey
from isocline.model.arrays import Floats, Ints
from isocline.orbits import driver
from isocline.orbits import state as s
from isocline.orbits.steps import allowance, step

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
def _conclude(orbit: s.Orbit, h: float, error: float, cells: Cells, cell: int) -> None:
    if driver.conclude(orbit, h, error) and orbit.clock[0].surveying:
        survey.note_step(orbit, h, cells.records[cell], cells.turning[cell])


@compiled
def settle(field: s.Field, memory: Any, work: Lanes, cells: Cells) -> None:
    """Follow every orbit to its fate. Only the step is shared: the judging is `simulate`'s own.

    While an orbit is stiff it leaves its lane and runs alone, so the others never wait on it.
    So do the last stragglers, for which a whole vector step would be wasted.
    """
    n, inputs, outputs = field.n, work.inputs, work.outputs
    begun, busy = 0, len(work.occupant)
    while busy and not work.stop[0]:
        few, busy = busy <= 2, 0
        for k in range(len(work.occupant)):
            orbit, cell = _orbit(field, memory, k), work.occupant[k]
            clock = orbit.clock[0]
            if cell >= 0:
                for i in range(n):
                    orbit.rows[s.NEXT_U, i] = outputs[i, k]
                for i in range(field.guarded):
                    orbit.rows[s.NEXT_F, i] = outputs[n + i, k]
                _conclude(orbit, inputs[3 * n, k], outputs[n + field.guarded, k], cells, cell)
            while cell >= 0 or begun < len(cells.starts):
                if cell < 0:
                    cell, begun = begun, begun + 1
                    linear.copy(cells.parameters[cell], orbit.parameters, len(orbit.parameters))
                    for j in range(len(work.constants)):
                        work.constants[j, k] = cells.constants[cell, j]
                    driver.begin(orbit, cells.starts[cell])
                    clock.next_trial = clock.trial_gap = _STIFF_TRIAL_GAP
                while (few or clock.stiff) and not (_is_over(orbit) or work.stop[0]):
                    h = driver.plan(orbit)
                    _conclude(orbit, h, step(orbit, s.U, s.NEXT_U, h), cells, cell)
                if not _is_over(orbit):
                    break
                if clock.surveying:
                    survey.end_round(orbit, cells.records[cell])
                else:
                    cells.survivors[cell] = survey.summarise(
                        orbit, cells.records[cell], cells.turning[cell]
                    )
                cell = cell if clock.surveying else -1
            work.occupant[k] = cell
            if cell >= 0:
                busy, inputs[3 * n, k] = busy + 1, driver.plan(orbit)
                for i in range(n):
                    u, live = orbit.rows[s.U, i], orbit.flags[s.ROLE, i] < s.ABSENT
                    inputs[i, k], inputs[n + i, k] = u, orbit.rows[s.F, i]
                    ahead = abs(u) + abs(inputs[3 * n, k] * orbit.rows[s.F, i]) * (
                        orbit.flags[s.ROLE, i] == s.SIGNED
                    )
                    inputs[2 * n + i, k] = 1 / allowance(orbit, i, ahead) if live else 0.0
        call(work.kernel, inputs, work.constants, outputs)


@compiled
def carry(
    work: Lanes, firsts: Floats, constants: Floats, end: float, ends: Floats, status: Ints
) -> None:
    """Take every orbit to the time `end`. `firsts` holds each one's start, rates and poles."""
    rows, clock, width = work.inputs, work.outputs, len(work.occupant)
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
