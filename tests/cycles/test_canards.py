"""Slow-fast cycles, which grow from small to large while the parameter hardly moves."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from isocline import find_bifurcations, parse

NERVE = "signed v, w\nv' = v - v^3/3 - w + drive; w' = slow (v - 0.8w); drive = 0; slow = "


def keeps_firing(drive, slow):
    def rates(_, u):
        return [u[0] - u[0] ** 3 / 3 - u[1] + drive, slow * (u[0] - 0.8 * u[1])]

    orbit = solve_ivp(rates, (0, 15 / slow), [-2, 0.5], "LSODA", rtol=1e-10, atol=1e-12)
    return np.ptp(orbit.y[0, orbit.t > 9 / slow]) > 3


@pytest.mark.parametrize("slow", [0.02, 0.004])
def test_fitzhugh_nagumo_s_cycles_fold_where_scipy_s_orbits_stop_firing(slow):
    found = find_bifurcations(parse(f"{NERVE}{slow}"), {"drive": (-2, 2)})
    assert [p.kind for p in found.points] == ["cycle_fold", "hopf", "hopf", "cycle_fold"]
    fold = found.points[-1].value
    assert found.points[0].value == pytest.approx(-fold, abs=2e-6)
    assert keeps_firing(fold - 1e-5, slow)
    assert not keeps_firing(fold + 1e-5, slow)
    assert [s.bistable for s in found.intervals] == [False, True, False, True, False]
    assert not found.doubts


@pytest.mark.parametrize("eps", [0.01, 0.001])
def test_van_der_pol_s_cycle_explodes_where_the_series_says(eps):
    model = parse(f"signed x, y\nx' = y - x^3/3 + x; y' = {eps} (a - x); a = 0.5")
    found = find_bifurcations(model, {"a": (0, 1.5)})
    assert [p.kind for p in found.points] == ["hopf"]
    (family,) = [branch for branch in found.branches if branch.kind == "cycle"]
    assert family.stable.all()
    canards = (family.minima["x"] > -1.9) & (family.minima["x"] < 0.3)
    assert canards.sum() > 5
    assert family.values[canards] == pytest.approx(1 - eps / 8 - 3 * eps**2 / 32, abs=3e-6)
    first_airy_zero = 2.33811
    period = (3 - 2 * math.log(2)) / eps + 3 * first_airy_zero / eps ** (1 / 3)
    assert family.periods[-1] == pytest.approx(period, rel=0.02)


def test_a_range_hardly_wider_than_the_explosion_holds_its_fold():
    found = find_bifurcations(parse(f"{NERVE}0.005"), {"drive": (0.58129, 0.58131)})
    (fold,) = found.points
    assert (fold.kind, found.doubts) == ("cycle_fold", ())
    assert keeps_firing(fold.value - 2e-6, 0.005)
    assert not keeps_firing(fold.value + 2e-6, 0.005)


def test_a_fast_third_state_leaves_the_canard_s_fold_where_it_was():
    plane = find_bifurcations(parse(f"{NERVE}0.02"), {"drive": (0, 2)})
    space = find_bifurcations(parse(f"{NERVE}0.02\nsigned z\nz' = v - 3z"), {"drive": (0, 2)})
    assert [(p.kind, p.value) for p in space.points] == [
        (p.kind, pytest.approx(p.value, abs=2e-6)) for p in plane.points
    ]


def test_an_autocatalyst_s_cycle_is_followed_as_its_period_grows_ten_thousandfold():
    model = parse("U' = feed + U^2 W - 5U; W' = 4U - U^2 W; feed = 1")
    stretches = find_bifurcations(model, {"feed": (0.01, 4)}).intervals
    assert [(s.high, s.stable_cycles) for s in stretches] == [
        (pytest.approx(math.sqrt(3)), (("U", "W"),)),
        (4, ()),
    ]
