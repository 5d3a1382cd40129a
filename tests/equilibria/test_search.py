import itertools
import math

import numpy as np
import pytest
from scipy.optimize import brentq

from isocline import find_equilibria, load, parse


def states(found):
    return np.array(sorted(tuple(p.state.values()) for p in found.equilibria))


def test_predator_and_prey_match_the_closed_forms():
    found = find_equilibria("rosenzweig-macarthur")
    prey = 0.4 / (1.25 - 0.4)
    inner = (prey, 0.8 * (1 - prey / 15) * (prey + 1) / 2.5)
    assert states(found) == pytest.approx(np.array([(0, 0), inner, (15, 0)]))
    assert found.complete == "everywhere"
    assert found.equilibria[1].invasion_rates == {"P": pytest.approx(1.25 * 15 / 16 - 0.4)}
    assert [p.type for p in found.equilibria] == ["saddle", "saddle", "focus"]


def test_the_main_equilibrium_of_hadi_and_bahlool_breaks_their_assumption():
    (point,) = [
        p for p in find_equilibria("refuge-food-chain").equilibria if p.stability == "stable"
    ]
    assert list(point.state.values()) == pytest.approx([43.60, 10.61, 7.36], abs=0.01)
    assert point.violates == ("c*y <= 1",)


@pytest.mark.parametrize("seed", range(8))
def test_random_lotka_volterra_against_linear_algebra(seed):
    rng = np.random.default_rng(seed)
    r, a = rng.uniform(-0.3, 1, 4).round(3), (rng.uniform(-0.5, 1, (4, 4)) + np.eye(4)).round(3)
    terms = [" ".join(f"- ({a[i, j]})*x{j}" for j in range(4)) for i in range(4)]
    found = find_equilibria(parse("\n".join(f"x{i}' = x{i}*({r[i]} {terms[i]})" for i in range(4))))
    expected = {}
    for face in map(np.array, itertools.product([False, True], repeat=4)):
        x = np.zeros(4)
        x[face] = np.linalg.solve(a[face][:, face], r[face])
        if (x[face] > 0).all():
            growth = np.linalg.eigvals(np.diag(r - a @ x) - x[:, None] * a).real.max()
            expected[tuple(x.round(7))] = "stable" if growth < 0 else "unstable"
    assert {
        tuple(np.round([*p.state.values()], 7)): p.stability for p in found.equilibria
    } == expected


def test_coordinates_in_a_tower_of_fields():
    found = find_equilibria(parse("signed x, y, z\nx' = x^2 - 2; y' = y^2 - 3; z' = z^2 - x"))
    expected = sorted((2**0.5, y * 3**0.5, z * 2**0.25) for y in (-1, 1) for z in (-1, 1))
    assert states(found) == pytest.approx(np.array(expected))


def test_transcendental_roots_are_enclosed():
    found = find_equilibria(parse("x' = 3x exp(-x) - x"))
    assert states(found).ravel() == pytest.approx([0, math.log(3)])
    assert found.complete != "unknown"
    assert [(p.stability, p.evidence) for p in found.equilibria][1] == ("stable", "proved")
    root = brentq(lambda x: math.cos(x) - x, 0, 1)
    assert states(find_equilibria(parse("x' = cos(x) - x"))).ravel() == pytest.approx([root])


def test_a_pair_too_close_for_floating_point_is_told_apart():
    assert len(find_equilibria(parse("x' = (x - 1)^2 - 1e-50")).equilibria) == 2
    assert not find_equilibria(parse("x' = (x - 1)^2 + 1e-50")).equilibria


@pytest.mark.parametrize(
    ("text", "stability"),
    [
        ("x' = -x^2", "stable"),
        ("signed x\nx' = -x^2", "unstable"),
        ("signed x\nx' = -x^3", "stable"),
        ("x' = x^3", "unstable"),
        ("F' = 3sqrt(F M) - F - F (F + M); M' = 3sqrt(F M) - M - M (F + M)", "unstable"),
        ("x' = sqrt(y) - x; y' = 4x^2 - y", "unstable"),  # both grow along y = 2x^2
        ("x' = sqrt(y) - x; y' = x^2/4 - y", "undecided"),
        ("x' = x^(2/3) - x", "unstable"),
        ("x' = x^7 (1 - x - y); y' = -y (1 - x - y)", "undecided"),
        ("signed x\nx' = tanh(x) - x", "stable"),
        ("x' = -x^2 + 2x y; y' = x - y", "unstable"),
        ("x' = -x^2 + x y/2; y' = x - y", "stable"),
        ("signed x, y\nx' = x y; y' = -y - x^2", "stable"),
        ("signed x, y\nx' = -y - x^3; y' = x", "stable"),
        ("signed x, y\nx' = -y + x^2 + x y; y' = x", "unstable"),
        ("signed x, y\nx' = y; y' = -x - x^3", "neutral"),
        ("signed x, y\nx' = -y - x^5; y' = x", "undecided"),
    ],
)
def test_eigenvalues_on_the_axis(text, stability):
    points = find_equilibria(parse(text)).equilibria
    assert [p.stability for p in points if not any(p.state.values())] == [stability]


def test_centre_continuum_and_singular_point():
    assert find_equilibria("lotka-volterra").equilibria[-1].stability == "neutral"
    (line,) = find_equilibria(load("competition").with_values({"a": 1, "b": 1})).continua
    assert (line.dimension, sum(line.example.values())) == (1, pytest.approx(1))
    found = find_equilibria("ratio-dependent")
    assert found.singular == ({"x": 0, "y": 0},)
    assert states(found) == pytest.approx(np.array([(0.5, 1 / 6), (1, 0)]))


def test_undefined_points_and_cancellation_give_no_false_equilibria():
    assert states(find_equilibria(parse("x' = log(1 + x) - x"))).tolist() == [[0]]
    assert 0 not in states(find_equilibria(parse("x' = x sqrt(x - 1) (2 - x)"), time_limit=1))
    assert states(find_equilibria(parse("x' = x^x - 1")))[-1] == pytest.approx([1])
    ivlev = parse("x' = x (1 - x) - 2y (1 - exp(-x/y)); y' = -y (0.1 + exp(-x/y)/2)")
    assert {"x": 1, "y": 0} in find_equilibria(ivlev).singular


def test_running_out_of_time_is_admitted():
    model = parse("\n".join(f"x{k}' = x{k}*(1 - x{k})" for k in range(30)))
    found = find_equilibria(model, time_limit=0.5)
    assert found.complete == "unknown"
    assert "time ran out" in found.notes[0]
