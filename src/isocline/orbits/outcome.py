"""A finished run's fate, with the details that go with each kind."""

import numpy as np

from isocline.model import printing
from isocline.model.arrays import Floats
from isocline.model.calculus import jacobian
from isocline.model.evaluate import evaluate
from isocline.model.faces import denominators
from isocline.model.model import Model
from isocline.model.spectra import eigenvalues
from isocline.orbits import state as s
from isocline.orbits.results import Outcome
from isocline.orbits.run import Run


def outcome_of(run: Run) -> Outcome:
    model, fate = run.compiled.model, int(run.clock["fate"])
    kind, culprit, time = s.KINDS[fate], int(run.clock["culprit"]), float(run.clock["end_time"])
    if fate == s.UNDECIDED:
        return Outcome(kind, note=_why_undecided(run))
    if fate == s.BLOW_UP:
        return Outcome(kind, time=time, diverging=_divergence(run))
    if fate == s.UNBOUNDED:
        return Outcome(kind, cause=model.states[culprit])
    if fate in (s.SINGULAR, s.NEGATIVE):
        poles = [p for p in denominators(model.rates) if p.names & set(model.states)]
        causes = list(model.states) if fate == s.NEGATIVE else list(map(printing.text, poles))
        state = _named(model, run.plain(run.row(s.U)))
        return Outcome(
            kind, state=state, time=time, cause=causes[culprit] if culprit >= 0 else None
        )
    lost = run.orbit.flags[s.LOST].astype(bool)
    survivors = tuple(state for state, gone in zip(model.states, lost) if not gone)
    limit = np.where(lost, 0.0, run.plain(run.row(s.LIMIT)))
    if fate == s.EQUILIBRIUM:
        limit[run.signed & (np.abs(limit) < 1e-13 * run.row(s.UNIT))] = 0
        state = _named(model, limit)
        return Outcome(kind, survivors, state, note=_saddle_note(model, state, survivors))
    if fate == s.CYCLE:
        period = float(run.clock["period"])
        values = run.plain(Run(run.compiled, limit, until=period, points=4000).track()[1])
        extremes = dict(zip(model.states, zip(values.min(0).tolist(), values.max(0).tolist())))
        return Outcome(kind, survivors, _named(model, limit), period, extremes)
    if fate == s.HETEROCLINIC:
        return Outcome(kind, survivors)
    return Outcome(kind, survivors, lyapunov_exponents=_exponents(run))


def _named(model: Model, values: Floats) -> dict[str, float]:
    return dict(zip(model.states, values.tolist()))


def _why_undecided(run: Run) -> str:
    t, steps = run.clock["t"], run.clock["steps"]
    if run.clock["chattering"]:
        return (
            f"By t = {run.clock['end_time']:.6g} the orbit chatters across a jump in the rates, in "
            "swings too small to tell from the solver's error. It may be at rest on the jump."
        )
    if not run.clock["finished"]:
        return f"Nothing is settled by t = {t:.6g}. Leave out the end time to follow it further."
    if run.clock["borderline"]:
        return (
            "It grows enormously, too near the border between blow-up and unbounded growth to call."
        )
    if run.clock["stalled"]:
        return f"The steps collapse at t = {t:.6g}, as they do where an orbit slides along a jump."
    return f"Nothing is settled after {steps:,} steps, at t = {t:.6g}."


def _divergence(run: Run) -> dict[str, float]:
    """Near a blow-up the fastest rate grows like 1/(time - t), which gives each state's power."""
    with np.errstate(all="ignore"):
        now, before = (
            np.where(run.signed, np.log(np.abs(run.row(row))), run.row(row))
            for row in (s.U, s.STALLED)
        )
        pace = np.abs(run.row(s.F) / run.row(s.UNIT)).max()
        powers = (now - before) / np.log(pace / run.clock["stalled_pace"])
    growing = (now - before > 0.5) & (now > 0)
    return {
        state: float(f"{power:.3g}") if power > 0.03 else 0.0
        for state, power, grows in zip(run.compiled.model.states, powers, growing)
        if grows
    }


def _saddle_note(model: Model, state: dict[str, float], survivors: tuple[str, ...]) -> str | None:
    rates = [rate for name, rate in zip(model.states, model.rates) if name in survivors]
    slopes = [evaluate(row, model.values | state) for row in jacobian(rates, survivors)]
    matrix = np.array(slopes, float)
    spectrum = eigenvalues(matrix) if survivors and np.isfinite(matrix).all() else []
    if spectrum and spectrum[0].real > 1e-5 * max(map(abs, spectrum)) > 1e-11:
        return "This equilibrium is unstable: the start lies on its stable manifold, or very near."
    return None


def _exponents(run: Run) -> tuple[float, ...]:
    """A species that dies out contributes its mean rate of decline."""
    n, clock = run.compiled.field.n, run.clock
    elapsed = clock["end_time"] - clock["measured_since"]
    declining = (run.orbit.flags[s.FOLLOWED] == 0) & (run.orbit.flags[s.ROLE] < s.ABSENT)
    falls = (run.row(s.LIMIT) - run.row(s.MEASURED))[declining]
    stretches = np.concatenate([run.row(s.STRETCH)[: min(n, clock["tangents"])], falls])
    return tuple(sorted((stretches / elapsed).tolist(), reverse=True))
