"""Decide the stability of an equilibrium that is known exactly, or enclosed in a ball."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from flint import arb

from isocline.equilibria import centres, matrices, normal_forms
from isocline.equilibria.numbers import (
    Algebraic,
    AmbiguousError,
    Real,
    ball,
    enclose,
    is_zero,
)
from isocline.model.budget import ExhaustedError
from isocline.model.calculus import jacobian
from isocline.model.expr import ZERO, Expr, substitute, walk
from isocline.model.faces import Face
from isocline.model.model import Model
from isocline.model.per_capita import per_capita
from isocline.model.spectra import blocks

_MOST_EXACT_STATES = 10


@dataclass(frozen=True)
class Verdict:
    """`zeros` and `pairs` count the eigenvalues proved to be zero, or imaginary."""

    stability: str
    reason: str
    proved: bool = True
    zeros: int = 0
    pairs: int = 0


@lru_cache(maxsize=512)
def jacobian_on(rates: tuple[Expr, ...], states: tuple[str, ...], face: Face) -> list[list[Expr]]:
    """An absent species' row is its invasion rate alone, even where other slopes are infinite."""
    rows = jacobian(rates, states)
    for k, state in enumerate(states):
        if state in face.absent and (growth := per_capita(rates[k], state)):
            rows[k] = [growth if j == k else ZERO for j in range(len(states))]
    flat, n = face.restrict([entry for row in rows for entry in row]), len(states)
    return [flat[k * n : (k + 1) * n] for k in range(n)]


def jacobian_at(model: Model, face: Face, point: Mapping[str, Real]) -> matrices.Matrix:
    rows = jacobian_on(model.bound_rates, model.states, face)
    flat, n = enclose([entry for row in rows for entry in row], point), len(rows)
    return [flat[k * n : (k + 1) * n] for k in range(n)]


def decide(model: Model, face: Face, point: Mapping[str, Real], near_continuum: bool) -> Verdict:
    """Balls settle almost every case; exact arithmetic is for eigenvalues on the axis."""
    attempts = [{state: ball(value) for state, value in point.items()}]
    if len(point) <= _MOST_EXACT_STATES and any(isinstance(v, Algebraic) for v in point.values()):
        attempts.append(dict(point))
    if not _is_smooth(model, attempts[-1]):
        return Verdict("undecided", "the rates have a kink or a jump here", False)
    if _has_infinite_slope(model, face, attempts[-1]):
        return _without_linearising(model, face, attempts[0])
    verdict = Verdict("undecided", "an eigenvalue is too near the imaginary axis to place", False)
    for values in attempts:
        with suppress(AmbiguousError, ExhaustedError):
            verdict = _decide(model, face, values, near_continuum)
            if verdict.proved:
                break
    return verdict


def _is_smooth(model: Model, point: Mapping[str, Real]) -> bool:
    switches = [p for p in walk(model.bound_rates) if p.op in ("min", "max", "lt", "le")]
    gaps = enclose([part.args[0] - part.args[1] for part in switches], point)
    return all(map(matrices.known_sign, gaps))


def _has_infinite_slope(model: Model, face: Face, point: Mapping[str, Real]) -> bool:
    """A root of zero is harmless only if it holds absent species that change in proportion."""
    rates = dict(zip(model.states, model.bound_rates))
    for part in walk(model.bound_rates):
        if part.op != "pow" or not part.args[0].names:
            continue
        base, exponent = part.args
        if exponent.op == "num" and (exponent.value >= 1 or exponent.integer is not None):
            continue
        if matrices.known_sign(enclose([base], point)[0]):
            continue
        proportional = all(per_capita(rates[s], s) for s in face.absent)
        if not (proportional and face.restrict([base])[0] is ZERO):
            return True
    return False


def _without_linearising(model: Model, face: Face, point: Mapping[str, Real]) -> Verdict:
    """See whether absent species grow from traces, one at a time or all together."""
    rates = dict(zip(model.states, model.bound_rates))
    for group in [*([state] for state in face.absent), face.absent] if face.absent else ():
        traces = [{**point, **dict.fromkeys(group, arb(10) ** -k)} for k in (20, 40, 60)]
        if all(rate > 0 for at in traces for rate in enclose([rates[s] for s in group], at)):
            return Verdict("unstable", "a rate has an infinite slope, and traces grow", False)
    return Verdict("undecided", "a rate has an infinite slope here", False)


def _decide(model: Model, face: Face, point: dict[str, Real], near_continuum: bool) -> Verdict:
    matrix = jacobian_at(model, face, point)
    spectra = []
    for block in blocks([[not is_zero(entry) for entry in row] for row in matrix]):
        with suppress(AmbiguousError):
            spectra.append((block, matrices.spectrum(matrices.submatrix(matrix, block))))
    zeros, pairs = (sum(getattr(s, key) for _, s in spectra) for key in ("zeros", "pairs"))
    if any(s.growing for _, s in spectra):
        return Verdict("unstable", "an eigenvalue has a positive real part", True, zeros, pairs)
    if sum(len(block) for block, _ in spectra) < len(matrix):
        raise AmbiguousError
    if not zeros and not pairs:
        return Verdict("stable", "every eigenvalue has a negative real part")
    critical = [[model.states[k] for k in block] for block, s in spectra if s.zeros or s.pairs]
    local = _Subsystem(model, face, point, matrix, [s for block in critical for s in block])
    if (zeros, pairs) == (1, 0):
        verdict = local.one_zero(near_continuum)
    elif not zeros:
        verdict = local.imaginary(pairs)
    else:
        verdict = _several_zeros(model, face, point, matrix, critical, pairs)
    return Verdict(verdict.stability, verdict.reason, verdict.proved, zeros, pairs)


def _several_zeros(
    model: Model,
    face: Face,
    point: dict[str, Real],
    matrix: matrices.Matrix,
    critical: list[list[str]],
    pairs: int,
) -> Verdict:
    """Instability on an invariant face is instability."""
    for block in critical if not pairs else []:
        local = _Subsystem(model, face, point, matrix, block)
        with suppress(AmbiguousError):
            if matrices.spectrum(local.matrix) == matrices.Spectrum(False, 1, 0):
                verdict = local.one_zero(False)
                if verdict.stability == "unstable":
                    return verdict
    return Verdict("undecided", "several eigenvalues lie on the imaginary axis", False)


class _Subsystem:
    """The model without those absent species that stay absent and are not `kept`."""

    def __init__(
        self,
        model: Model,
        face: Face,
        point: dict[str, Real],
        matrix: matrices.Matrix,
        kept: list[str],
    ) -> None:
        rates = dict(zip(model.states, model.bound_rates))
        dropped = [s for s in face.absent if s not in kept]
        while True:
            reduced = dict(zip(rates, substitute(model.bound_rates, dict.fromkeys(dropped, ZERO))))
            if all(reduced[s] is ZERO for s in dropped):
                break
            dropped = [s for s in dropped if reduced[s] is ZERO]
        self.point = {s: value for s, value in point.items() if s not in dropped}
        self.rates = [reduced[s] for s in self.point]
        self.matrix = matrices.submatrix(matrix, [model.states.index(s) for s in self.point])
        self.absent = face.absent

    def one_zero(self, near_continuum: bool) -> Verdict:
        order, leading, vector = normal_forms.centre_flow(self.rates, self.point, self.matrix)
        if not leading:
            if near_continuum:
                return Verdict("neutral", "it ends a continuum of equilibria", False)
            return Verdict("undecided", f"the centre manifold is flat to order {order}", False)
        inward = {matrices.known_sign(v) for s, v in zip(self.point, vector) if s in self.absent}
        if None in inward or {1, -1} <= inward:
            raise AmbiguousError
        sides = [side for side in (1, -1) if -side not in inward]
        if any(leading * side ** (order + 1) > 0 for side in sides):
            return Verdict("unstable", f"the centre manifold repels, at order {order}")
        return Verdict("stable", f"the centre manifold attracts, at order {order}")

    def imaginary(self, pairs: int) -> Verdict:
        interior = not any(state in self.absent for state in self.point)
        if interior and centres.has_first_integral(self.rates, self.point):
            return Verdict("neutral", "a conserved quantity keeps nearby orbits near")
        if pairs == 1 and interior:
            l1 = normal_forms.first_lyapunov_ball(self.rates, self.point, self.matrix)
            if not l1.contains(arb(0)):
                stability, word = ("stable", "negative") if l1 < 0 else ("unstable", "positive")
                return Verdict(stability, f"the first Lyapunov coefficient is {word}")
            floats = [[float(ball(entry)) for entry in row] for row in self.matrix]
            if centres.orbits_close(self.rates, self.point, floats):
                return Verdict("neutral", "nearby orbits close", False)
        return Verdict("undecided", "imaginary eigenvalues leave it to terms of high order", False)
