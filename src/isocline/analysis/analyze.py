"""Run each analysis in turn. One that fails leaves a note, and the rest stand."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from isocline.analysis.portrait import Portrait, portrait
from isocline.equilibria.results import Equilibria
from isocline.equilibria.search import find_equilibria
from isocline.model.limits import Deadline, OutOfTimeError
from isocline.model.model import Model
from isocline.orbits.results import Simulation
from isocline.orbits.simulate import simulate

T = TypeVar("T")
Progress = Callable[[str], None]
COMPILED_MODULES = ("isocline.orbits.run", "isocline.equilibria.pruning")


@dataclass(frozen=True, eq=False)
class Analysis:
    """A part is None if its step failed; `notes` then says why."""

    model: Model = field(repr=False)
    equilibria: Equilibria | None
    simulation: Simulation | None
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
        except OutOfTimeError:
            self.notes.append(f"{name}: the time ran out. A longer time limit may finish it.")
        except Exception as error:  # the other results are still worth having
            self.notes.append(f"{name}: this step failed ({type(error).__name__}: {error}).")
        return None


def analyze(model: Model, seconds: float, progress: Progress) -> Analysis:
    deadline, steps = Deadline(seconds), _Steps(progress)
    equilibria = steps.run(
        "Finding equilibria", lambda: find_equilibria(model, deadline.share(0.8))
    )
    orbit = steps.run("Following the orbit", lambda: simulate(model))
    picture = steps.run("Drawing the phase portrait", lambda: portrait(model, equilibria, orbit))
    return Analysis(model, equilibria, orbit, tuple(steps.notes), picture)
