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
