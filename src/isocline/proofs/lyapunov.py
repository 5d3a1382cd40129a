"""The search for Lyapunov functions: global ones, and failing that an ellipsoid."""

from fractions import Fraction
from itertools import combinations

import numpy as np

from isocline.equilibria.results import Equilibrium
from isocline.model.arrays import Floats
from isocline.proofs.bounds import absorbing_box, comparisons
from isocline.proofs.search import Certificate, Search, short, simple_versions, widest_margin


def find_lyapunov(search: Search, bounded: Certificate, point: Equilibrium) -> Certificate | None:
    states, centre = search.states, np.array([*point.state.values()])
    present = np.array([state in point.present for state in states])
    proportional = [s for s in point.present if search.growth[s]]
    for rounds in (0, 3, 12):
        steps = comparisons(search, absorbing_box(search, bounded), lower=True, rounds=rounds)
        box = absorbing_box(search, bounded, steps)
        far = search.samples(box, 1500)
        points = np.vstack([far, centre + (far[:500] - centre) * np.where(present, 1e-2, 1e-4)])
        offsets = (points - centre) / [high - low for low, high in box.values()]
        distances = np.where(present, offsets**2, offsets)
        for volterra in [proportional, []][: 1 + bool(proportional)]:
            search.budget.check()
            changes = search.values(
                [(s in volterra and search.growth[s]) or search.rates[s] for s in states], points
            )
            declines = -changes * np.where(present, points - centre, 1)
            for strict in (
                list(g)
                for size in range(len(states), max(0, len(states) - 3), -1)
                for g in combinations(range(len(states)), size)
            ):
                lasalle = _lasalle(search, [states[k] for k in strict], point)
                norms = distances[:, strict].sum(axis=1)
                rows = (declines / np.maximum(norms, 1e-9)[:, None])[distances.sum(axis=1) > 1e-14]
                scale = np.abs(rows).max(axis=0) + 1e-300
                best = (
                    widest_margin(rows / scale, np.zeros(len(rows)), [(1e-6, 1.0)] * len(states))
                    if lasalle is not None
                    else None
                )
                if not best or best[1] < -1e-9:
                    continue
                for texts in simple_versions(best[0] / scale):
                    weights = np.array([float(Fraction(text)) for text in texts])
                    if (declines @ weights < -1e-11 * (np.abs(declines) @ weights)).any():
                        continue
                    if found := search.accepted(
                        "lyapunov",
                        bounded=bounded,
                        steps=steps,
                        equilibrium=point.state,
                        weights=dict(zip(states, texts)),
                        volterra=volterra,
                        strict_in=[states[k] for k in strict],
                        lasalle=lasalle,
                    ):
                        return found
    return None


def _lasalle(search: Search, settled: list[str], point: Equilibrium) -> list[list[str]] | None:
    """A chain in which each settled state's rate holds just one state that is not yet settled."""
    settled, chain = list(settled), []
    while len(settled) < len(search.states):
        links = [(s, search.rates[s].names - set(settled)) for s in settled if s in point.present]
        link = next(([s, *rest] for s, rest in links if len(rest) == 1), None)
        if link is None:
            return None
        chain.append(link)
        settled.append(link[1])
    return chain


def find_ellipsoid(search: Search, point: Equilibrium) -> Certificate | None:
    """Start from the linearisation's Lyapunov function, and deform it to enclose more."""
    from scipy.linalg import solve_continuous_lyapunov

    rng, centre = np.random.default_rng(0), np.array([*point.state.values()])
    n, scale = len(centre), np.where(centre != 0, np.abs(centre), 1)
    slopes = np.array(point.jacobian) * scale / scale[:, None]
    form = solve_continuous_lyapunov(slopes.T, -np.eye(n))
    axes = scale[:, None] * np.linalg.inv(np.linalg.cholesky(form)).T
    rays = rng.normal(size=(60 * n * n, n))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    axes = _fitted(search, centre, axes, rays, np.geomspace(1e-5, 1, 60))
    for _ in range(250):
        if search.budget.remaining < 1:
            break
        trial = _fitted(
            search,
            centre,
            axes @ (np.eye(n) + rng.normal(size=(n, n)) * 10 ** rng.uniform(-2.5, -0.7)),
            rays,
            None,
        )
        # Sampled rays can miss a thin cone in which the linear flow points outwards.
        linear = np.linalg.solve(trial, np.array(point.jacobian) @ trial)
        if np.linalg.eigvalsh(linear + linear.T).max() > 0.3 * point.eigenvalues[0].real:
            continue
        axes = max(axes, trial, key=lambda matrix: abs(np.linalg.det(matrix)))
    for factor in (0.85, 0.6, 0.3, 0.1)[n > 3 :]:
        texts = [[short(factor * entry, 4) for entry in row] for row in axes]
        if found := search.accepted("ellipsoid", equilibrium=point.state, axes=texts):
            return found
    return None


def _fitted(
    search: Search, centre: Floats, axes: Floats, rays: Floats, shares: Floats | None
) -> Floats:
    """The axes, scaled to the largest ellipsoid on which samples flow well inwards."""
    populations = [state not in search.model.signed for state in search.states]
    room = np.min(
        (centre / np.linalg.norm(axes, axis=1))[populations],
        initial=100.0 if shares is None else 1e3,
    )
    radii = (
        room * shares
        if shares is not None
        else np.array([1e-3, 0.4, 0.7, 0.85, 0.95, 1.0, 1.04, 1.1, 1.2])
    )
    radii = np.unique(np.minimum(radii, 0.999 * room))
    points = centre + (radii[:, None, None] * (rays @ axes.T)).reshape(-1, len(centre))
    flows = (search.values([*search.rates.values()], points) @ np.linalg.inv(axes).T).reshape(
        len(radii), *rays.shape
    )
    slowest = abs(np.linalg.eigvals((flows[0].T @ np.linalg.pinv(rays.T)) / radii[0]).real.max())
    inward = ((flows * rays).sum(axis=2) < -0.1 * slowest * radii[:, None]).all(axis=1)
    fitted: Floats = axes * np.max(
        radii[np.logical_and.accumulate(inward)], initial=1e-6 * radii[0]
    )
    return fitted
