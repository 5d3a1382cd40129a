"""atan, floor and mod, against closed forms."""

import math

import pytest

from isocline import InputError, find_equilibria, parse, simulate


def test_an_equilibrium_of_an_arctangent():
    (point,) = find_equilibria(parse("x' = 1 - atan(x)")).to_dict()["equilibria"]
    assert point["state"]["x"] == pytest.approx(math.tan(1))
    assert point["stability"] == "stable"


def test_a_jump_through_zero_is_no_equilibrium():
    found = find_equilibria(parse("x' = 0.25 - mod(x, 1)")).to_dict()
    places = sorted(point["state"]["x"] for point in found["equilibria"])
    assert places[:6] == pytest.approx([k + 0.25 for k in range(6)])


def test_an_orbit_crosses_steps():
    """The speed is 1 until x = 1, then 2 until x = 2, at t = 1.5, and then 3."""
    orbit = simulate(parse("x' = 1 + floor(x); x(0) = 0"), at=[1.25, 1.75])
    assert list(orbit.values["x"]) == pytest.approx([1.5, 2.75], rel=1e-6)


def test_a_step_is_not_linear():
    with pytest.raises(InputError, match="linear"):
        parse("x' = 0; y' = 0\nassume floor(x) + y = 1")
