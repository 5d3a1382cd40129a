"""What is decided is what the claim says. Each truth is worked by hand, beside its case."""

import random

import pytest
from judging import judged

from isocline import InputError

GLOBAL = 'says = "globally_stable"; '
ENTRY = 'says = "jacobian"; row = "x"; column = "x"; '
# S + I falls as exp(-t), so every orbit tends to (0, 0, 1), where the incidence is 0/0.
BURNT_OUT = (
    "S' = -S I/(1 - R) - S; I' = S I/(1 - R) - I; R' = S + I\n"
    "S(0) = 0.5, I(0) = 0.25, R(0) = 0.25\nassume S + I + R = 1"
)
# Every orbit tends to (1/3, 0), where the second rate is 0/0.
THIRD = "x' = x (1 - 3 x); y' = -y^2/(y + (1 - 3 x)^2) - y"
# The origin is always an equilibrium. Only at b = d is x + y conserved.
EXCHANGE = "x' = b y - a x; y' = a x - d y; a = 1, b = 2, d = 3"
LOGISTIC = "x' = x (c - x); c = 1"
HARVEST = "x' = r x (1 - x) - h x; r = 2, h = 1"
SHARE = "x' = x (1 - p - x); p = 0.5\nassume p < 1"
BIRTHS = "x' = x (b - d - x); b = 3, d = 1"
# Off the plane there is also the equilibrium (0, 0).
SHARES = "x' = s x y; y' = -s x y; s = 1, x(0) = 0.5\nassume x + y = 1"
BRANCH = "x' = if(x < 5, x (1 - x/(x + y)), -x); y' = -y"


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (BURNT_OUT, GLOBAL + 'present = ["R"]'),
        (BURNT_OUT, GLOBAL + 'state = "(0, 0, 1.0)"'),
        (THIRD, GLOBAL + 'state = "(0.333, 0)"'),
        (THIRD, GLOBAL + 'present = ["x"]'),
        (EXCHANGE, 'says = "equilibrium"; present = []; given = ["b <= d"]'),
        (EXCHANGE, 'says = "equilibrium"; present = []; over = "b = 2:4"'),
        # The start stays at 2, above the threshold of 1.
        (
            "x' = r x (x - 1) (3 - x); r = 1, x(0) = 2",
            'says = "approaches"; state = "(3)"; given = ["r > 0.5", "r < 2"]',
        ),
        (SHARES, ENTRY + 'equals = "s*(1 - x)"'),
        # Where x + y = 1, these equilibria have x = 1/2. Elsewhere they do not.
        (
            "x' = a (y - x); y' = a (x - y); a = 1, x(0) = 0.5\nassume x + y = 1",
            'says = "root"; of = "x"; present = ["x", "y"]; polynomial = "2*x - 1"',
        ),
        ("x' = abs(1 - p) x; p = 0.5\nassume p < 1", ENTRY + 'equals = "1 - p"'),
    ],
)
def test_what_is_true_is_not_refuted(model, claim, tmp_path):
    verdict = judged(model, claim, tmp_path)
    assert verdict.verdict != "refuted", verdict.found


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (EXCHANGE, 'says = "equilibrium"; present = []; given = []'),
        (EXCHANGE, 'says = "equilibrium"; present = []; given = []; near = { b = 3 }'),
        (LOGISTIC, 'says = "equilibrium"; present = ["x"]; given = []; near = { c = -1 }'),
        (SHARE, 'says = "stable"; present = ["x"]; given = []'),
        (BIRTHS, 'says = "stable"; present = ["x"]; given = []; set = { b = "2*d" }'),
        (BIRTHS, 'says = "stable"; present = ["x"]; over = "d = 1:9"; set = { b = "2*d" }'),
        (BIRTHS, 'says = "stable"; present = ["x"]; given = ["2*d < 4"]; set = { b = "4 - d" }'),
        (
            "x' = x (b - d x); b = 1, d = 0.5",
            'says = "stable"; present = ["x"]; given = ["b > 0"]; set = { b = "1 - d" }',
        ),
        ("x' = c x; c = 1", ENTRY + 'equals = "c"; over = "c = 1e6:1.000001e6"'),
        (BRANCH, 'says = "equilibrium"; present = []; count = 0'),
        ("x' = if(x + y > 0, -x^2/(x + y), 0); y' = -y", 'says = "equilibrium"; present = []'),
    ],
)
def test_what_is_true_is_confirmed(model, claim, tmp_path):
    verdict = judged(model, claim, tmp_path)
    assert verdict.verdict == "confirmed", verdict.found


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        # The poles are clear of the points meant.
        ("x' = -x/(1 + x)", GLOBAL + 'present = ["x"]'),
        ("x' = -x^2/(x + y); y' = -y", GLOBAL + 'present = ["x"]'),
        (THIRD, GLOBAL + 'state = "(0.5, 0)"'),
        (BURNT_OUT, GLOBAL + 'present = ["S"]'),
        (BURNT_OUT, GLOBAL + "present = []"),
        (BRANCH, 'says = "equilibrium"; present = []'),
        (
            "x' = x (c - x); c = -1",
            'says = "equilibrium"; present = ["x"]; given = []; near = { c = 1 }',
        ),
        (SHARE, 'says = "stable"; present = ["x"]; over = "p = 0.5:2"'),
    ],
)
def test_what_is_false_is_refuted_by_proof(model, claim, tmp_path):
    verdict = judged(model, claim, tmp_path)
    assert (verdict.verdict, verdict.evidence) == ("refuted", "proved"), verdict.found


@pytest.mark.parametrize(
    "rest",
    ['given = ["c < 0"]', 'given = ["c < 1", "c > 2"]', 'present = ["x"]; given = ["x > 2*c"]'],
)
def test_conditions_that_nothing_meets_confirm_no_formula(rest, tmp_path):
    verdict = judged(LOGISTIC, ENTRY + f'equals = "c - 2*x"; {rest}', tmp_path)
    assert verdict.verdict == "undecided", verdict.found


@pytest.mark.parametrize(("rest", "expected"), [("", "refuted"), ("set = { h = 0 }", "confirmed")])
def test_a_substitution_holds_what_is_set(rest, expected, tmp_path):
    (tmp_path / "small.txt").write_text("u' = u (1 - u)")
    claim = 'says = "substitution"; into = "small.txt"; with = { u = "x", t = "r*t" }; '
    assert judged(HARVEST, claim + rest, tmp_path).verdict == expected


def test_a_counterexample_gives_the_value_of_a_tied_parameter(tmp_path):
    """With b = d^2 the population needs d > 1."""
    claim = 'says = "equilibrium"; present = ["x"]; over = "d = 0.5:2"; set = { b = "d^2" }'
    verdict = judged(BIRTHS, claim, tmp_path)
    values = dict(pair.split("=") for pair in verdict.command.split()[-1].strip('"').split(","))
    assert verdict.verdict == "refuted"
    assert float(values["b"]) == pytest.approx(float(values["d"]) ** 2)


def test_a_hint_cannot_replace_a_formula(tmp_path):
    with pytest.raises(InputError, match="use 'set'"):
        judged("g = 1 - x; x' = x g", 'says = "bounded"; given = []; near = { g = 1 }', tmp_path)


@pytest.mark.parametrize(
    ("model", "names", "claim", "is_true"),
    [
        (LOGISTIC, "c", 'says = "equilibrium"; present = ["x"]; given = []', True),
        ("x' = x (c - x); c = -1", "c", 'says = "unstable"; present = []; given = []', False),
        (EXCHANGE, "abd", 'says = "stable"; present = []; given = ["b < d"]', True),
        (EXCHANGE, "abd", 'says = "stable"; present = []; given = []', False),
        (SHARE, "p", 'says = "stable"; present = ["x"]; given = []', True),
        (HARVEST, "rh", 'says = "stable"; present = ["x"]; given = ["x > 0.5"]', True),
        (HARVEST, "rh", GLOBAL + 'present = ["x"]; given = ["h < r"]', True),
        (HARVEST, "rh", GLOBAL + "present = []; given = []", False),
        (HARVEST, "rh", ENTRY + 'present = ["x"]; equals = "h - r"', True),
        (HARVEST, "rh", ENTRY + 'equals = "r - 2*r*x"', False),
    ],
)
def test_no_hint_changes_a_proved_verdict(model, names, claim, is_true, tmp_path):
    rng, values = random.Random(claim), (-2, -1, 0, 1e-9, 0.5, 1, 1, 2, 3, 1e9)
    hints = [", ".join(f"{name} = {rng.choice(values)}" for name in names) for _ in range(4)]
    for hint in ["", *hints]:
        verdict = judged(model, f"{claim}; near = {{ {hint} }}", tmp_path)
        expected = ("confirmed" if is_true else "refuted", "proved")
        assert (verdict.verdict, verdict.evidence) == expected, (hint, verdict.found)
