"""The raw material of a phase portrait: orbits from several starts, and the field on a grid."""

from dataclasses import dataclass

import numpy as np

from isocline.equilibria.results import Equilibria
from isocline.maps.starts import Starts
from isocline.model.arrays import Floats
from isocline.model.evaluate import evaluate
from isocline.model.faces import Face, model_denominators
from isocline.model.holding import held_for_orbits
from isocline.model.model import Model
from isocline.model.starts import allowed
from isocline.orbits.results import Simulation
from isocline.orbits.run import Run
from isocline.orbits.state import CompiledModel

_GRID = 301


@dataclass(frozen=True, eq=False)
class Portrait:
    """`rates` and `nullclines` (zero on each state's nullcline) are given for one or two states."""

    window: dict[str, tuple[float, float]]
    orbits: tuple[Floats, ...]
    grid: tuple[Floats, ...] = ()
    rates: tuple[Floats, ...] = ()
    nullclines: tuple[Floats, ...] = ()


def viewing_window(
    model: Model, equilibria: Equilibria | None, orbit: Simulation | None
) -> dict[str, tuple[float, float]]:
    """A box round the start, the equilibria and the orbit, unless that escapes."""
    window = {}
    for state in model.states:
        marks = [model.start[state]]
        marks += [point.state[state] for point in (equilibria.equilibria if equilibria else ())]
        if orbit and orbit.outcome.kind not in ("blow_up", "unbounded"):
            values = orbit.values[state][np.isfinite(orbit.values[state])]
            marks += [values.min(initial=marks[0]), values.max(initial=marks[0])]
        low, high = float(min(marks)) if state in model.signed else 0.0, float(max(marks))
        margin = 0.15 * (high - low) or 1.0
        window[state] = (low - margin if state in model.signed else 0.0, high + margin)
    return window


def portrait(model: Model, equilibria: Equilibria | None, orbit: Simulation | None) -> Portrait:
    window = viewing_window(model, equilibria, orbit)
    low, high = np.array(list(window.values())).T
    n = len(model.states)
    # An additive recurrence spreads the starts evenly, and the same way each time.
    steps = (
        1.2207440846 ** -np.arange(1.0, n + 1) if n > 2 else np.array([0.754877666, 0.56984029])[:n]
    )
    starts = allowed(
        model, low + (high - low) * (0.03 + 0.94 * ((0.5 + np.arange(1, 200)[:, None] * steps) % 1))
    )
    settles = orbit is not None and orbit.outcome.kind in ("equilibrium", "cycle")
    horizon = float(orbit.times[-1]) if orbit and settles else np.inf
    compiled, orbits = CompiledModel(held_for_orbits(Starts(model, model.states).space).model), []
    wanders = orbit is not None and orbit.outcome.kind in ("chaos", "torus")
    for start in starts[: 0 if n == 1 or wanders else 10 if n == 2 else 5]:
        probe = Run(compiled, start, tolerance=1e-8, most_steps=1500)
        until = min(2 * float(probe.clock["t"]), 3 * horizon) or 1.0
        run = Run(compiled, start, until=until, points=2500, tolerance=1e-9, most_steps=8000)
        orbits.append(run.plain(run.track()[1]))
    if n > 2:
        return Portrait(window, tuple(orbits))
    grid = np.meshgrid(*(np.linspace(a + 1e-6 * (b - a), b, _GRID) for a, b in window.values()))
    at = dict(zip(model.states, grid))
    growth = Face.of(model, model.states).equations(model, model.bound_rates)
    rates, curves = (
        [np.broadcast_to(value, grid[0].shape).astype(float) for value in evaluate(roots, at)]
        for roots in (model.bound_rates, growth)
    )
    for pole in evaluate(model_denominators(model), at):  # a change of sign there is no nullcline
        crossing = (
            np.hypot.reduce(np.reshape(np.gradient(np.sign(pole)), (n, *pole.shape)), axis=0) != 0
        )
        for curve in curves:
            curve[crossing] = np.nan
    return Portrait(window, tuple(orbits), tuple(grid), tuple(rates), tuple(curves))
