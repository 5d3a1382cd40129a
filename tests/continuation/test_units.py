"""A change of units, or of the order of the states, changes no bifurcation."""

import random
import re

import pytest

from isocline import find_bifurcations, parse

# Each state's rate, and the range of the parameter k.
MODELS = {
    "enrichment": ({"x": "x*(1 - x/k) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.4)"}, (0.2, 4)),
    "budworm": ({"x": "k*x*(1 - x/10) - x^2/(1 + x^2)"}, (0.1, 1)),
    "epidemic": ({"x": "1 - k*x*z - x", "y": "k*x*z - 3*y", "z": "2*y - 2*z"}, (0.5, 9)),
    "toggle": ({"x": "k/(1 + y^2) - x", "y": "k/(1 + x^2) - y"}, (0.5, 5)),
    "bazykin": (
        {"x": "x - x*y/(1 + 0.3*x) - 0.01*x^2", "y": "x*y/(1 + 0.3*x) - y - k*y^2"},
        (0.01, 0.4),
    ),
    "chain": (
        {
            "x": "x*(1 - x) - 5*x*y/(1 + k*x)",
            "y": "5*x*y/(1 + k*x) - 0.1*y*z/(1 + 2*y) - 0.4*y",
            "z": "0.1*y*z/(1 + 2*y) - 0.01*z",
        },
        (1, 2.35),
    ),
}


def bifurcations(rates, span, units, order):
    """Of the model in which each name, and time, is measured so that 1 becomes `units[name]`."""

    def converted(rate):
        return re.sub("[xyzk]", lambda name: f"({name[0]}/{units[name[0]]!r})", rate)

    lines = [f"{s}' = {units[s]!r}/{units['t']!r}*({converted(rates[s])})" for s in order]
    lines += [f"{s}(0) = 0.5*{units[s]!r}" for s in order]
    model = parse("\n".join([*lines, f"k = {units['k']!r}"]))
    found = find_bifurcations(model, {"k": tuple(end * units["k"] for end in span)})
    return [
        (
            (p.kind, p.criticality, set(p.present), set(p.invaders or ()), p.attracting),
            pytest.approx((p.value / units["k"], (p.period or 0) / units["t"]), rel=1e-4),
        )
        for p in found.points
    ]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", MODELS)
def test_units_and_order_change_no_bifurcation(name, seed):
    (rates, span), rng = MODELS[name], random.Random(f"{name} {seed}")
    plain = bifurcations(rates, span, dict.fromkeys("xyzkt", 1), list(rates))
    units = {key: float(f"{rng.randint(1, 9)}e{rng.randint(-10, 9)}") for key in "xyzkt"}
    changed = bifurcations(rates, span, units, rng.sample(list(rates), len(rates)))
    assert plain
    assert [(facts, numbers.expected) for facts, numbers in changed] == plain, units
