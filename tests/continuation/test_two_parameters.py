import numpy as np
import pytest

from isocline import find_bifurcations, parse

TURN = "x' = g x - y; y' = g y + x; q = x^2 + y^2\n"


def plane(text, a=(-1, 1.1), b=(-1.1, 1)):
    return find_bifurcations(parse(text + "; a = 1; b = 1"), {"a": a, "b": b})


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("signed x\nx' = a + b x - x^3", "cusp"),
        ("signed x, y\nx' = y; y' = a + b x + x^2 - x y", "bogdanov_takens"),
        (f"signed x, y, z\n{TURN}g = b + z - q; z' = a + z^2", "zero_hopf"),
        (
            f"signed x, y, u, v\n{TURN}g = a - q; h = b - u^2 - v^2; u' = h u - 1.7v; v' = h v + 1.7u",
            "double_hopf",
        ),
        ("x' = x (a + b x - x^2)", "fold_transcritical"),
    ],
)
def test_normal_forms_have_one_point_at_the_origin(text, kind):
    (point,) = plane(text).points
    assert (point.kind, [*point.parameters.values()]) == (kind, pytest.approx([0, 0], abs=1e-6))


def test_bautin_s_curve_of_folds_of_cycles(tmp_path):
    found = plane(f"signed x, y\n{TURN}g = a + b q - q^2")
    assert [point.kind for point in found.points] == ["generalized_hopf"]
    (folds,) = [curve for curve in found.curves if curve.kind == "cycle_fold"]
    assert folds.parameters["a"] == pytest.approx(-(folds.parameters["b"] ** 2) / 4, abs=1e-6)
    assert np.ptp(folds.parameters["b"]) > 0.9
    assert "could not be drawn" not in found.save(tmp_path).read_text(encoding="utf-8")


def test_regions_of_two_competitors():
    found = find_bifurcations("competition", {"a": (0.2, 2), "b": (0.2, 2.1)})
    assert set(found.regions) == {(("x",),), (("y",),), (("x", "y"),), (("x",), ("y",))}


def only(found, kind):
    (curve,) = [curve for curve in found.curves if curve.kind == kind]
    return curve


def test_a_closed_curve_of_pitchforks_is_whole():
    curve = only(plane("signed x\nx' = x (0.5 - a^2 - b^2) - x^3"), "pitchfork")
    assert curve.ends == ("closed", "closed")
    assert np.hypot(*curve.parameters.values()) == pytest.approx(0.5**0.5, abs=1e-9)


def test_two_equal_patches_lose_their_symmetry_on_a_parabola():
    """At x = y = a the difference of the patches grows at the rate a (1 - a) - 2b."""
    text = "x' = x (1 - x) (x - a) + b (y - x); y' = y (1 - y) (y - a) + b (x - y)"
    curve = only(plane(text, (0.05, 0.95), (0.001, 0.2)), "pitchfork")
    a, b = curve.parameters.values()
    assert curve.ends == ("range", "range")
    assert b == pytest.approx(a * (1 - a) / 2, abs=1e-9)


def test_a_crossing_of_branches_inside_a_face_is_followed():
    text = "signed x, y\nx' = (x - a) (x - b^2 + y - a); y' = a - y"
    curve = only(plane(text), "transcritical")
    assert curve.ends == ("range", "range")
    assert curve.parameters["a"] == pytest.approx(curve.parameters["b"] ** 2, abs=1e-9)


def test_a_cut_through_a_cusp_starts_no_curve_of_pitchforks():
    found = plane("signed x\nx' = a + b x - x^3", (-1, 1), (-1, 1.1))
    assert ([curve.kind for curve in found.curves], found.doubts) == (["fold"], ())
