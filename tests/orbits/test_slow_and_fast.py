"""Orbits that linger. Stillness is not rest."""

import math

import pytest
from scipy.integrate import solve_ivp

from isocline import parse, simulate


def fate(text):
    return simulate(parse(text)).outcome


def test_a_relaxation_oscillation_beside_a_canard():
    def rates(_, z):
        return z[0] - z[0] ** 3 / 3 - z[1] + 0.581, 0.005 * (z[0] - 0.8 * z[1])

    def rises(_, z):
        return z[0]

    rises.direction = 1
    peer = solve_ivp(rates, (0, 1700), [2, 0], "LSODA", events=rises, rtol=1e-10, atol=1e-12)
    outcome = fate(
        "signed v, w\nv' = v - v^3/3 - w + 0.581; w' = (v - 0.8w)/200; v(0) = 2; w(0) = 0"
    )
    assert outcome.period == pytest.approx(peer.t_events[0][-1] - peer.t_events[0][-2], rel=1e-5)


def test_robertsons_problem_turns_all_to_the_last_species():
    outcome = fate(
        "A' = -0.04A + 1e4 B C; B' = 0.04A - 1e4 B C - 3e7 B^2; C' = 3e7 B^2; B(0) = 0; C(0) = 0"
    )
    assert outcome.state == pytest.approx({"A": 0, "B": 0, "C": 1}, rel=1e-6, abs=0)


def test_an_epidemic_with_a_latent_stage_dies_out_at_its_very_threshold():
    text = "S' = (1 - S)/10 - 2 S I; E' = 2 S I - E; I' = E - 2I; E(0) = 0.1; I(0) = 0.1"
    assert fate(text).state == pytest.approx({"S": 1, "E": 0, "I": 0}, rel=1e-9, abs=0)


@pytest.mark.parametrize("gap", [1e-10, 1e-13, 1e-18])
def test_a_bottleneck_is_passed(gap):
    outcome = fate(f"x' = (x - 1)^2 + {gap}; x(0) = 0.5")
    assert outcome.kind == "blow_up"
    assert outcome.time == pytest.approx(math.pi / math.sqrt(gap), rel=1e-3)


def test_a_harvest_just_above_the_greatest_yield_ends_the_stock():
    assert fate("x' = x (1 - x) - 0.25 - 1e-13").kind == "negative"


@pytest.mark.parametrize("rate", [1e-9, 1e-14, 1e-30])
def test_a_very_slow_process_is_waited_for(rate):
    outcome = fate(f"x' = x (1 - x); y' = {rate} y (1 - y); y(0) = 0.5")
    assert outcome.state == pytest.approx({"x": 1, "y": 1})


def test_a_slow_process_beneath_fast_exchange_is_no_rest():
    outcome = fate("x' = y - x + 1e-13 x (1 - x); y' = x - y; x(0) = 0.2; y(0) = 0.4")
    assert outcome.kind == "undecided" or outcome.state == pytest.approx({"x": 1, "y": 1}, rel=1e-2)


def test_a_slow_process_beside_a_cycle_leaves_it_undecided():
    cycling = "N' = N (1 - N/4) - N P/(1 + N); P' = N P/(1 + N) - P/2; "
    assert fate(cycling + "z' = 1e-14 z (1 - z); z(0) = 0.5").kind == "undecided"


@pytest.mark.parametrize(("rate", "start", "limit"), [("-x^3", 1, 0), ("x - x^3", 1e-30, 1)])
def test_a_signed_state_near_zero(rate, start, limit):
    assert fate(f"signed x\nx' = {rate}; x(0) = {start}").state == pytest.approx({"x": limit})


def test_a_start_on_a_saddles_stable_manifold_is_said_to_be():
    outcome = fate("x' = x (1 - x - 2y); y' = y (1 - y - 2x)")
    assert outcome.state == pytest.approx({"x": 1 / 3, "y": 1 / 3})
    assert "unstable" in outcome.note


@pytest.mark.parametrize(("r", "is_chaos"), [(23.7, False), (24.0, False), (24.2, True)])
def test_lorenz_chaos_is_a_transient_until_its_crisis(r, is_chaos):
    """The attractor appears at r = 24.06 (Yorke and Yorke, 1979)."""
    outcome = fate(
        f"signed x, y, z\nx' = 10(y - x); y' = x({r} - z) - y; z' = x y - 8z/3; x(0) = 0; z(0) = 20"
    )
    assert outcome.kind in (["chaos"] if is_chaos else ["equilibrium", "undecided"])


def test_growth_that_rounding_stops_is_no_rest():
    """The truth is x = y = exp(t), but from 1e16 on, 1 - x + y is 0 in floating point."""
    assert fate("x' = x (1 - x + y); y' = y (1 - y + x)").kind in ("unbounded", "undecided")
