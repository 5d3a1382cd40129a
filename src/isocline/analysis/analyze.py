"""Run each analysis in turn. One that fails leaves a note, and the rest stand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np

from isocline.analysis.attractors import Attractors, find_attractors
from isocline.analysis.portrait import Portrait, portrait, viewing_window
from isocline.analysis.sweep import SWEEP_MODULES, sweep
from isocline.analysis.totals import Conserved, conserved_totals
from isocline.conditions.derive import derive_conditions
from isocline.conditions.results import Conditions
from isocline.conditions.scaling import Scaling, nondimensionalize
from isocline.continuation.elasticities import elasticities
from isocline.continuation.results import Sweep
from isocline.equilibria.results import Equilibria, Equilibrium
from isocline.equilibria.search import find_equilibria
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.model import Model
from isocline.model.phrases import listing
from isocline.model.spans import parameter_span
from isocline.orbits.results import Simulation
from isocline.orbits.simulate import simulate
from isocline.proofs.prove import prove
from isocline.proofs.results import Proofs

COMPILED_MODULES = ("isocline.maps.engine", *SWEEP_MODULES[1:])
T = TypeVar("T")
Progress = Callable[[str], None]


@dataclass(frozen=True, eq=False)
class Analysis:
    """A part is None if its step failed; `notes` then says why."""

    model: Model = field(repr=False)
    equilibria: Equilibria | None
    conserved: Conserved | None
    simulation: Simulation | None
    attractors: Attractors | None
    bifurcations: tuple[Sweep, ...]
    elasticities: dict[str, dict[str, float]] | None
    elasticities_at: dict[str, float] | None
    proofs: Proofs | None
    conditions: Conditions | None
    scaling: Scaling | None
    notes: tuple[str, ...]
    _portrait: Portrait | None = field(repr=False)


class _Steps:
    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.notes: list[str] = []

    def run(self, name: str, work: Callable[[], T]) -> T | None:
        self.progress(name)
        try:
            return work()
        except ExhaustedError:
            self.notes.append(f"{name}: the time ran out. A longer time limit may finish it.")
        except Exception as error:  # the other results are still worth having
            self.notes.append(f"{name}: this step failed ({type(error).__name__}: {error}).")
        return None


def analyze(model: Model, seconds: float, progress: Progress) -> Analysis:
    budget, steps = Budget(seconds), _Steps(progress)
    equilibria = steps.run("Finding equilibria", lambda: find_equilibria(model, budget.share(0.5)))
    conserved = steps.run(
        "Finding conserved totals", lambda: conserved_totals(model, budget.share(0.2))
    )
    orbit = steps.run("Following the orbit", lambda: simulate(model, budget=budget.share(0.3)))
    picture = steps.run("Drawing the phase portrait", lambda: portrait(model, equilibria, orbit))
    window = viewing_window(model, equilibria, orbit)
    # From here on a conserved total keeps the start's value.
    level, resting = (
        (conserved.equilibria.model, conserved.equilibria) if conserved else (model, equilibria)
    )
    window = {state: window[state] for state in level.states}
    rest = _main_equilibrium(resting, orbit)
    shifts = steps.run(
        "Finding elasticities",
        lambda: elasticities(level, rest.state, rest.present) if rest else None,
    )
    fates = steps.run(
        "Searching for attractors", lambda: find_attractors(level, window, budget.share(0.3))
    )
    proofs = steps.run(
        "Searching for proofs",
        lambda: _proofs(model, level, budget.share(0.35), equilibria),
    )
    formulas = steps.run("Deriving formulas", lambda: derive_conditions(level, budget.share(0.35)))
    scaling = steps.run("Scaling the model", lambda: nondimensionalize(model))
    sweeps = _sweep_all(level, budget, steps)
    return Analysis(
        model,
        equilibria,
        conserved,
        orbit,
        fates,
        tuple(sweeps),
        shifts,
        rest.state if rest and shifts else None,
        proofs,
        formulas,
        scaling,
        tuple(steps.notes),
        picture,
    )


def _proofs(model: Model, level: Model, budget: Budget, equilibria: Equilibria | None) -> Proofs:
    """Removing a state can hide that the rest stay positive. Then the whole model says more."""
    if level is model:
        return prove(model, budget, None, equilibria)
    found = prove(level, budget.share(0.7))
    if found.results[0].verdict == "unknown":
        return prove(model, budget, None, equilibria, up_to="bounded")
    return found


def _main_equilibrium(found: Equilibria | None, orbit: Simulation | None) -> Equilibrium | None:
    """The stable equilibrium that the orbit reaches, or else the richest one."""
    stable = [
        p for p in (found.equilibria if found else ()) if p.stability == "stable" and p.present
    ]
    reached = orbit.outcome.state if orbit else None
    stable.sort(
        key=lambda p: bool(
            reached and np.allclose([*p.state.values()], [reached[s] for s in p.state], 1e-4, 0)
        )
    )
    return stable[-1] if stable else None


def _sweep_all(model: Model, budget: Budget, steps: _Steps) -> list[Sweep]:
    names = [name for name in model.parameters if any(name in rate.names for rate in model.rates)]
    sweeps = []
    for k, name in enumerate(names):
        if not budget.remaining:
            steps.notes.append(
                f"The time ran out before sweeping {listing(names[k:])}. A longer time limit "
                "would include them."
            )
            break
        share = budget.share(1 / min(3, len(names) - k))
        work = partial(sweep, model, parameter_span(model, name), share, thorough=False)
        sweeps.append(steps.run(f"Varying {name}", work))
    return [found for found in sweeps if found]
