import random
from decimal import Decimal

import pytest
from judging import judged

from isocline import InputError, check, reproduce
from isocline.claims.digits import matches

MODEL = 'model = "rosenzweig-macarthur"\n[[claim]]\n'


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "claims.toml").write_text(MODEL + text.replace("; ", "\n"), encoding="utf-8")
        return tmp_path / "claims.toml"

    return write


@pytest.mark.parametrize(
    ("printed", "true", "right"),
    [("0.47", 0.4655, True), ("0.46", 0.4655, True), ("0.45", 0.4655, False), ("0.2", 0.3, False),
     ("-1.2", -1.29, True), ("0", 0.004, False), ("0.00", 0.004, True), ("1.5e3", 1560, True)],
)  # fmt: skip
def test_printed_digits(printed, true, right):
    assert matches(Decimal(printed), true) == right


@pytest.mark.parametrize(
    ("text", "verdict", "found"),
    [
        ('says = "unstable"; state = "(0.47, 0.45)"', "confirmed", "0.470588"),
        ('says = "equilibrium"; state = "(0.5, 0.6)"', "refuted", "nearest"),
        ('says = "approaches"; kind = "cycle"', "confirmed", "83.58"),
        ('says = "bifurcation"; kind = "hopf"; at = "K = 2.1"', "refuted", "1.9411765"),
        ('says = "stable"; present = ["N", "P"]; over = "K = 0.5:1.94"', "confirmed", "holds"),
        ('says = "stable"; present = ["N", "P"]; over = "K = 0.5:1.9412"', "refuted", "1.941176"),
        ('says = "stable"; present = ["N"]; given = ["e*a < d"]', "confirmed", "all positive"),
        (
            'says = "stable"; present = ["N"]; given = ["e*a*K < 1.05*d*(K + h)"]',
            "refuted",
            "conditions hold",
        ),
        ('says = "bounded"; given = []', "confirmed", "all positive"),
        ('says = "permanent"; given = ["2*d*(K + h) < e*a*K"]', "confirmed", "all positive"),
        ('says = "permanent"; given = ["d < e*a"]', "refuted", "proved instead"),
        ('says = "globally_stable"; present = ["N"]; given = ["e*a < d"]', "confirmed", "all"),
        (
            'says = "globally_stable"; present = ["N", "P"]; given = ["d*(K + h) < e*a*K"]',
            "refuted",
            "",
        ),
        ('says = "permanent"', "confirmed", "certificate"),
        (
            'says = "jacobian"; row = "P"; column = "P"; present = ["N", "P"]; equals = "0"',
            "confirmed",
            "identity",
        ),
        (
            'says = "root"; of = "N"; present = ["N", "P"]; polynomial = "e*a*N - d*h"',
            "refuted",
            "h*d/(a*e - d)",
        ),
    ],
)
def test_each_kind_of_claim(written, text, verdict, found):
    (claim,) = check(written(text)).claims
    assert (claim.verdict, found in claim.found) == (verdict, True), claim.found


def test_the_command_of_a_refutation_shows_it(written, run):
    status, result, _ = run(
        "check", written('says = "stable"; present = ["N"]; given = ["d < 1"]'), "--json"
    )
    shown = run(*result["claims"][0]["command"].split()[1:], "--json")[1]
    assert (status, shown["equilibria"][1]["stability"]) == (1, "unstable")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('says = "stabel"', "stable"),
        ('says = "stable"', "needs"),
        ('says = "stable"; state = "(1, 2, 3)"', "3 numbers"),
        ('says = "stable"; present = ["Q"]', "state"),
        ('says = "bounded"; over = "K = 2:1"', "reversed"),
        ('says = "bounded"; given = ["K"]', "inequality"),
    ],
)
def test_a_malformed_claim_is_named_before_any_work(written, text, words):
    heard = []
    with pytest.raises(InputError, match=f"claim 2 .Lemma.*{words}"):
        check(written(f'says = "bounded"; [[claim]]; id = "Lemma"; {text}'), progress=heard.append)
    assert not heard


def test_every_kind_of_figure_is_drawn(written, tmp_path):
    figures = [
        'kind = "time_series"; until = 50',
        'kind = "phase"; starts = [{ N = 1 }, { N = 5 }]',
        'kind = "bifurcation"; vary = "K = 0.1:3"',
        'kind = "map"; vary = ["K = 0.1:3:8", "d = 0.1:1:8"]',
        'kind = "comparison"; models = ["rosenzweig-macarthur"]; formula = "N"; vary = ["N = 0:5:9"]',
    ]
    review = reproduce(
        written('id = "<i>"; says = "positive"' + "".join(f"; [[figure]]; {f}" for f in figures))
    )
    page = review.save(tmp_path / "out").read_text(encoding="utf-8")
    assert (page.count("<img"), "<h3><i>" in page) == (5, False)


LOGISTIC = "x' = r x (1 - x/K) - h x; r = 1, K = 5e9, h = 0.2"
ENTRY = 'says = "jacobian"; row = "x"; column = "x"; equals = '


@pytest.mark.parametrize(
    ("model", "claim", "verdicts"),
    [
        (LOGISTIC, ENTRY + '"r - r*x/K - h"', "refuted"),
        ("x' = x y - x; y' = 1 - y; x(0) = 0, y(0) = 0", ENTRY + '"x - 1"', "refuted"),
        ("x' = 20 - min(x, 10) - x", ENTRY + '"-2"', "refuted"),
        (LOGISTIC, ENTRY + '"-r"; present = ["x"]; set = { h = 0 }', "confirmed"),
        (LOGISTIC, ENTRY + '"-r"; present = ["x"]; near = { h = 0 }', "refuted"),
        ("x' = x (r - h/x); r = 1, h = 0.1", 'says = "positive"; given = []', "refuted undecided"),
        (
            "x' = min(a x, y) - x; y' = -y; a = 2",
            'says = "unstable"; present = []; given = ["a > 1"]',
            "refuted undecided",
        ),
        (
            "x' = x (1e10 b - 3 - x); b = 1e-9",
            'says = "bifurcation"; kind = "transcritical"; at = "b = 8.5e-10"',
            "refuted",
        ),
        ("x' = x log(3.1e12/x)", 'says = "stable"; state = "(3.1e12)"', "confirmed"),
        (
            "x' = x (1 - x) (x - 0.51 + 10 (p - 0.3)^2/(1 + 30 (p - 0.3)^2)); p = 0.5, x(0) = 0.5",
            'says = "approaches"; state = "(1)"; over = "p = 0:1"',
            "refuted",
        ),
        (
            "x' = x (1 + 4 p (1 - p) (1 - 2 p)^2 - x); p = 0.5",
            'says = "equilibrium"; state = "(1.0)"; over = "p = 0:1"',
            "refuted",
        ),
        (
            "x' = x (1 - x) - y min(2 x, 0.2 + x/2); y' = y (x - d); d = 0.1",
            'says = "stable"; present = ["x", "y"]; over = "d = 0.01:0.2"',
            "refuted",
        ),
        ("x' = 1234567891.7 - x", 'says = "equilibrium"; state = "(1234567890.9)"', "refuted"),
    ],
)
def test_claims_that_invite_a_wrong_verdict(model, claim, verdicts, tmp_path):
    assert judged(model, claim, tmp_path).verdict in verdicts.split()


@pytest.mark.parametrize(
    ("claim", "evidence"),
    [
        ('"r - 2*r*x/K - h + 1e-30*r"', "proved"),
        ('"r - 2*r*x/K - h + 1e-30*r"; given = ["h < r"]', "numerical"),
        ('"h - r + 1e-30*r"; present = ["x"]', "numerical"),
    ],
)
def test_a_refutation_that_needs_a_sampled_case_is_not_called_proved(claim, evidence, tmp_path):
    verdict = judged(LOGISTIC, ENTRY + claim, tmp_path)
    assert (verdict.verdict, verdict.evidence) == ("refuted", evidence)


POWER = "S' = A - d S - b S I^p; I' = b S I^p - g I; A = 1, d = 0.1, b = 0.5, g = 0.3, p = 2"
PREY = "x' = r x (1 - x/K) - a x y; y' = a x y - d y; r = 1, K = 10, a = 1, d = 1"
SIMPLEX = (
    "m = y (a - 1/1000) - c; x' = x (-c - m); y' = y (a - 1/1000 - c - m); a = 1, c = 1\n"
    "assume x + y = 1\nx(0) = 0.5"
)
ALLEE = "x' = x (x - 0.2) (1 - x)\nassume x >= 0.5"


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (
            "x' = x (1 - x - y - z); y' = y (1 - x - y - z); z' = z (2 - x - y - z)",
            'says = "globally_stable"; state = "(31.4, 15.9, 26.5)"',
        ),
        (ALLEE, 'says = "globally_stable"; state = "(0)"'),
        (ALLEE, 'says = "globally_stable"; state = "(1)"'),
        (ALLEE, 'says = "permanent"'),
        (
            "F' = b sqrt(F M) - d1 F - F^2; M' = b sqrt(F M) - d2 M - M^2; b = 1, d1 = 0.05, d2 = 5",
            'says = "stable"; present = []; given = ["b < d2"]',
        ),
        ("x' = x (x + m) (1 - x); m = -0.2", 'says = "unstable"; present = []; given = ["m < 0"]'),
        (
            "x' = x (x + m) (1 - x); m = 0.2",
            'says = "stable"; present = []; given = ["m < 0", "m > 1"]',
        ),
        (
            "x' = x (x + m) (1 - x); m = 0.2",
            'says = "root"; of = "x"; present = ["x"]; polynomial = "x - 1"; over = "m = -0.5:-0.1"',
        ),
        ("x' = x (x - (a - b)^2); a = 1, b = 2", 'says = "stable"; present = []; given = []'),
        ("x' = x (1 - x/K); K = 5e-13", 'says = "stable"; state = "(0)"'),
        (
            "x' = x (1 - x) (2 - x) (3 - x) (1 + abs(x - 3))",
            'says = "stable"; present = ["x"]; count = 1',
        ),
        (POWER, 'says = "root"; of = "S"; present = ["S"]; polynomial = "S + A/d"'),
        (PREY, ENTRY + '"r/(K - x)"; present = ["x"]'),
        (PREY, 'says = "root"; of = "x"; present = ["x", "y"]; polynomial = "1/(a x - d)"'),
        (SIMPLEX, 'says = "unstable"; present = ["x"]; given = []'),
        (PREY, 'says = "root"; of = "x"; present = ["x"]; polynomial = "(x - K)*log(-x)"'),
        (PREY, 'says = "root"; of = "x"; present = ["x"]; polynomial = "(x - K)*sqrt(x - 20)"'),
        ("x' = -(x y)^(1/3); y' = -(x y)^(1/3)", 'says = "positive"; given = []'),
        ("x' = -h x/(x + (a - b)^2); h = 1, a = 1, b = 2", 'says = "positive"; given = []'),
        ("x' = -x/min(x, y); y' = 1 - y", 'says = "positive"'),
        ("x' = -x x^(-y); y' = 1 - y", 'says = "positive"'),
        ("x' = -a (x^2)^(1/3); a = 1", 'says = "positive"; given = []'),
    ],
)
def test_a_false_claim_is_never_confirmed(model, claim, tmp_path):
    assert judged(model, claim, tmp_path).verdict != "confirmed"


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (ALLEE, 'says = "globally_stable"; state = "(1)"; assumed = true'),
        ("x' = x (1 - x/K); K = 5e-13", 'says = "stable"; state = "(5e-13)"'),
        ("x' = x (x + m) (1 - x); m = -0.2", 'says = "stable"; present = []; given = ["m < 0"]'),
        (
            POWER,
            'says = "root"; of = "S"; present = ["S"]; polynomial = "S - A/d"; set = { p = 2 }',
        ),
        (PREY, 'says = "stable"; present = ["x", "y"]; given = ["d < a K"]'),
        (SIMPLEX, 'says = "stable"; state = "(0, 1)"'),
    ],
)
def test_a_true_claim_is_proved(model, claim, tmp_path):
    verdict = judged(model, claim, tmp_path)
    assert (verdict.verdict, verdict.evidence) == ("confirmed", "proved")


@pytest.mark.parametrize("seed", range(10))
def test_a_true_claim_changed_in_one_place_is_not_confirmed(seed, tmp_path):
    """The predator-prey model rests at x = d/a, y = r (1 - d/(a K))/a, which attracts everything."""
    rng = random.Random(seed)
    r, a, d = (rng.randint(1, 9) for _ in range(3))
    point = [d / a, r * (1 - d / (10 * a)) / a]
    true = {"model": f"{PREY.split('; r =')[0]}; r = {r}, K = 10, a = {a}, d = {d}", "point": point}
    changes = [
        {"point": [1.01 * point[0], point[1]]},
        {"point": [10, 0]},
        {"model": true["model"].replace("- d y", "+ d y")},
        {"model": true["model"].replace("K = 10", "K = 11")},
    ]
    for change, confirmed in (({}, True), (rng.choice(changes), False)):
        model, (x, y) = (true | change).values()
        claim = f'says = "globally_stable"; state = "({x:.5e}, {y:.5e})"'
        assert (judged(model, claim, tmp_path).verdict == "confirmed") == confirmed
