import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from isocline import map_fates, parse, simulate

HARVEST = "x' = x (1 - x/2) - if(x > 1, x, 0); x(0) = 0.5\n"


def at(text, *times):
    return simulate(parse(text), at=times).values


def test_an_inflow_jumps_a_millionfold():
    values = at("x' = -x/100; y' = if(x < 0.5, 1, 1e-6) - y; y(0) = 1e-6", 50, 71)
    after = 71 - 100 * math.log(2)
    assert values["y"] == pytest.approx([1e-6, 1 - (1 - 1e-6) * math.exp(-after)], rel=1e-8)


def test_a_switch_in_a_stiff_model():
    """y follows x closely, and z gains only after x has passed 2."""
    values = at("x' = 1; y' = 1e8 (x - y); z' = if(y > 2, 1, 0); z(0) = 0", 5)
    assert values["z"] == pytest.approx([4 - 1e-8], rel=1e-9)


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("if(abs(x - 5) < 1e-4, 1, 0)", 2e-4),
        ("if((x - 5)^2 < 1e-8, 1, 0)", 2e-4),
        ("if(sin(x) > 0.5, 1, 0)", 16 * 2 * math.pi / 3),
        ("floor(x)", 99 * 100 / 2),
        ("if(mod(x, 1) < 0.25, 1, 0)", 25),
        ("if(x < 1, sqrt(1 - x), 0)", 2 / 3),
        ("max(0, 1 - abs(x - 50))", 1),
    ],
)
def test_no_window_is_missed(rate, total):
    assert at(f"x' = 1; y' = {rate}; x(0) = 0; y(0) = 0\nsigned x", 100)["y"] == pytest.approx(
        [total], rel=1e-5
    )


def test_sliding_takes_the_mixture_that_keeps_to_the_switch():
    """The stock reaches 1 at t = log 3. It then yields its growth, a half."""
    values = at(HARVEST + "catch' = if(x > 1, x, 0); catch(0) = 0", 1, 11)
    assert values["x"] == pytest.approx([2 / (1 + 3 / math.e), 1], rel=1e-9)
    assert values["catch"] == pytest.approx([0, (11 - math.log(3)) / 2], rel=1e-9)


def test_sliding_ends_when_one_side_lets_go():
    """x is held at 1 until s = 3, and then gains (s - 3)^2/2."""
    values = at("s' = 1; x' = if(x > 1, s - 3, 1); s(0) = 0; x(0) = 0.5\nsigned s", 2, 5)
    assert values["x"] == pytest.approx([1, 3], rel=1e-9)


@pytest.mark.parametrize(
    ("text", "state"),
    [
        (HARVEST, [1]),
        (HARVEST + "y' = y (1 - y/4) - if(y > 2, y, 0) + x/100", [1, 2]),
        (HARVEST + "y' = if(2x > 2, x, 0) - y", [1, 0.5]),
        ("x' = 2.5 - floor(x); x(0) = 0.2", [3]),
        ("x' = x (1 - x) - if(x > T, h, 0); y' = -y - if(y > T, h, 0); T = 0.3; h = 0.4", [0.3, 0]),
        ("x' = if(x > 0, -1, 0)", [0]),
        (
            "x' = x (1 - x) - min(2, x) y; y' = y (min(2, x) - 0.5); x(0) = 1e3; y(0) = 500",
            [0.5, 0.5],
        ),
    ],
)
def test_rest_on_or_beyond_a_switch(text, state):
    assert list(simulate(parse(text)).outcome.state.values()) == pytest.approx(state, abs=1e-9)


def test_switches_whose_effects_do_not_add_leave_the_motion_open():
    text = "x' = 1 - if(x > 1, 2 + if(y > 1, 1, 0), 0); y' = 1 - if(y > 1, 2, 0); y(0) = 0.1"
    outcome = simulate(parse(text + "; x(0) = 0.5")).outcome
    assert outcome.kind == "undecided"
    assert "t = 0.9 " in outcome.note


def test_a_cycle_that_slides_has_the_period_of_its_parts():
    """Prey are culled at 1.5 until the predators take all of their growth there."""
    text = "x' = x (1 - x/4) - x y/(1 + x) - if(x > 1.5, x, 0); y' = y (x/(1 + x) - 0.5)"
    release = (1 - 1.5 / 4) * 2.5

    def rates(_, z):
        return z[0] * (1 - z[0] / 4 - z[1] / (1 + z[0])), z[1] * (z[0] / (1 + z[0]) - 0.5)

    def back(t, z):
        return z[0] - 1.5 if t > 1 else -1

    back.terminal = True
    free = solve_ivp(rates, (0, 99), [1.5, release], "DOP853", events=back, rtol=1e-12, atol=1e-14)
    period = free.t[-1] + math.log(release / free.y[1, -1]) / 0.1
    assert simulate(parse(text)).outcome.period == pytest.approx(period, rel=1e-7)
    cells = map_fates(parse(text + "; z' = -k z; k = 1"), {"k": (1, 2, 3)})
    assert cells.quantity("period") == pytest.approx(np.full(3, period), rel=1e-5)


def test_exponents_across_a_jump_add_up_to_the_divergence():
    text = (
        "signed x, y, z\nx' = y; y' = z; z' = -z/2 - y - x + if(x > 0, 1, -1); x(0) = 0; z(0) = 0"
    )
    largest, middle, least = simulate(parse(text)).outcome.lyapunov_exponents
    assert largest > 0.1
    assert (middle, largest + middle + least) == pytest.approx((0, -0.5), abs=0.005)


@pytest.mark.parametrize(
    ("text", "state"),
    [
        ("x' = -max(0, x - 1); x(0) = 3", [1]),
        ("x' = -max(0, x - 1)^2; x(0) = 1e9", [1]),
        ("x' = if(x > 1, 1 - x, -x); x(0) = 3", [1]),
        ("x' = 1 - x - if(abs(x - 0.9) < 0.02, 1, 0); x(0) = 0", [0.88]),
        ("x' = 1 - x - if((x - 0.9)^2 < 0.0004, 1, 0); x(0) = 0", [0.88]),
        ("x' = -x + 2x max(0, 1 - abs(x - 0.1)/0.01)", [0.105]),
        ("x' = -x; y' = -1.01y; z' = z (if(x > y, 1, -1) - z); y(0) = 100", [0, 0, 1]),
        (
            "x' = -x + if(x < y, 0.9x, 0); y' = -y/2; z' = if(x < y, 1, 0) - z; x(0) = 2",
            [0, 0, 5 / 9],
        ),
        ("signed x, v\nx' = v; v' = -x - max(0, x) - v/2", [0, 0]),
        ("x' = x (1 - x); y' = y (min(x, 1) - 2); x(0) = 0.5", [1, 0]),
    ],
)
def test_rest_waits_for_every_switch_on_the_way(text, state):
    assert list(simulate(parse(text)).outcome.state.values()) == pytest.approx(state, abs=1e-6)


def test_a_body_sticks_where_dry_friction_stops_it():
    """Each half turn is about x = 1 or x = -1, and loses 2 of its amplitude."""
    model = parse("signed x, v\nx' = v; v' = -x - if(v > 0, 1, -1); v(0) = 3")
    places = []
    for x in np.linspace(-6, 6, 41):
        x = math.hypot(x + 1, 3) - 1
        while abs(x) > 1:
            x = math.copysign(2, x) - x
        places.append(x)
    cells = map_fates(model, {"x": (-6, 6, 41)})
    assert cells._fates.means[:, 0] == pytest.approx(places, abs=1e-5)
    stuck = simulate(model.with_values(start={"x": -6}), at=[1e20]).values["x"]
    assert stuck == pytest.approx([places[0]])


def test_stick_slip_beside_another_oscillator_is_a_torus():
    """The kink of `abs` lies on the jump. Sticking flattens one of the four directions."""
    outcome = simulate(
        parse(
            "signed x, v\nx' = v; v' = -x - if(v > 0.2, 1, -1)/(1 + 3abs(v - 0.2)); x(0) = 0\n"
            "v(0) = 0.2; u' = u (1 - w); w' = w (u - 1); u(0) = 2"
        )
    ).outcome
    assert outcome.kind == "torus"
    assert outcome.lyapunov_exponents == pytest.approx([0, 0, 0], abs=0.01)


def test_permanent_sliding_leaves_the_other_exponents_as_they_are():
    lorenz = "signed x, y, z\nx' = 10(y - x); y' = x(28 - z) - y; z' = x y - 8z/3\n"
    outcome = simulate(parse(lorenz + "w' = if(w > 2, -1, 1) + x/100")).outcome
    assert outcome.lyapunov_exponents == pytest.approx([0.906, 0, -14.572], abs=0.03)


def test_a_predator_that_takes_the_commonest_of_three_prey_gets_no_false_rest():
    """It levels them at 0.3, where three guards with kinks meet."""
    outcome = simulate(
        parse(
            "x' = x (1 - x - a z); y' = y (0.9 - y - b z); w' = w (0.8 - w - (1 - a - b) z)\n"
            "z' = z (a x + b y + (1 - a - b) w - 0.3); x(0) = 0.5; y(0) = 0.4; w(0) = 0.6\n"
            "a = if(x > max(y, w), 1, 0); b = if(y > max(x, w), 1, 0)"
        )
    ).outcome
    if outcome.kind != "undecided":
        assert list(outcome.state.values()) == pytest.approx([0.3, 0.3, 0.3, 1.8])


def test_a_small_cycle_that_slides_is_no_chatter():
    """The prey's unstable equilibrium, at 1, lies just below where they are culled."""
    text = "x' = x (1 - x/4) - x y/(1 + x) - if(x > T, x, 0); y' = y (x/(1 + x) - 0.5); T = 2"
    (regime,) = {r.kind for r in map_fates(parse(text), {"T": (1.002, 1.02, 5)}).regimes}
    assert regime == "cycle"


def test_no_start_slips_past_a_resting_point_on_a_jump():
    model = parse("x' = if(x > 1, 1 - x, -x)")
    for start in np.geomspace(1.1, 100, 60):
        assert simulate(model.with_values(start={"x": start})).outcome.state == pytest.approx(
            {"x": 1}
        )
