"""What is proved is proved of the values that were typed. Each case is worked by hand."""

import math

import pytest
from judging import judged

from isocline import InputError, check, find_equilibria, parse, prove, verify

# At b = sqrt(2) this is x' = -x^2. At the nearest float it has an equilibrium at 2.7e-16.
CRITICAL = "x' = x (b^2 - 2 - x); b = 3"
# An equilibrium with I > 0 has S = sqrt(2), so it needs a total above that.
EPIDEMIC = "S' = 2 I - S^2 I; I' = S^2 I - 2 I\n"
LEVELS = ["S(0) = sqrt(2) - 1, I(0) = 1", "assume S + I = sqrt(2)\nS(0) = 1"]
SCENARIOS = """
[equations]
x = "x*(b - d - x)"
[parameters]
b = 3
d = 2
c = 0.5
[scenarios.rich]
set = { c = 2 }
[scenarios.tied]
set = { b = "2*d" }
[scenarios.both]
set = { d = 10, b = "2*d" }
"""


@pytest.mark.parametrize("says", ['"equilibrium"; present = ["x"]', '"permanent"'])
@pytest.mark.parametrize("extra", ["", "; given = []"])
def test_an_irrational_value_is_not_rounded(says, extra, tmp_path):
    verdict = judged(CRITICAL, f'says = {says}; set = {{ b = "sqrt(2)" }}{extra}', tmp_path)
    assert verdict.verdict != "confirmed"


def test_an_irrational_value_is_still_a_parameter():
    model = parse(CRITICAL).with_values({"b": "sqrt(2)"})
    assert model.values == {"b": math.sqrt(2)}
    found = find_equilibria(model.with_values({"b": 2})).equilibria
    assert [(p.state["x"], p.evidence) for p in found] == [(0, "proved"), (2, "proved")]


def test_certificates_are_saved_with_the_exact_value(tmp_path):
    proofs = prove(parse("x' = x (b - x); b = 3").with_values({"b": "sqrt(2)"}))
    assert {r.property: r.verdict for r in proofs.results}["permanent"] == "proved"
    checked = verify(proofs.save(tmp_path / "proofs.json"))
    assert checked.accepted
    assert "b = sqrt(2)" in repr(checked.model)


@pytest.mark.parametrize("level", LEVELS)
def test_an_irrational_level_gives_no_false_equilibrium(level):
    within = find_equilibria(parse(EPIDEMIC + level)).conserved.equilibria
    assert not [p for p in within.equilibria if p.evidence == "proved" and "I" in p.present]


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("says", ['"equilibrium"; present = ["S", "I"]', '"permanent"'])
def test_a_claim_is_not_proved_at_a_rounded_level(level, says, tmp_path):
    verdict = judged(EPIDEMIC + level, f"says = {says}", tmp_path)
    assert verdict.evidence != "proved"


@pytest.mark.parametrize(("start", "is_rounded"), [("sqrt(2)", True), ("sqrt(4)", False)])
def test_a_statement_says_that_its_level_is_rounded(start, is_rounded):
    proofs = prove(parse(f"x' = y - x; y' = x - y; x(0) = {start}"))
    (statement,) = (r.statement for r in proofs.results if r.property == "globally_stable")
    assert ("rounded" in statement) == is_rounded


def in_scenario(claim, folder):
    (folder / "model.toml").write_text(SCENARIOS)
    (folder / "claims.toml").write_text(
        'model = "model.toml"\n[[claim]]\nsays = "stable"\npresent = ["x"]\n'
        + claim.replace("; ", "\n")
    )
    return check(folder / "claims.toml").claims[0]


@pytest.mark.parametrize(
    "claim",
    [
        'scenario = "rich"; set = { b = "c*d" }',
        'scenario = "rich"; set = { b = "c*d" }; over = "d=1:9"',
        'scenario = "tied"; over = "d=1:9"',
    ],
)
def test_a_formula_reads_the_scenario_and_follows_the_range(claim, tmp_path):
    assert in_scenario(claim, tmp_path).verdict == "confirmed"  # b = 2 d, so x = d is stable


def test_the_command_has_the_value_that_was_judged(tmp_path):
    assert "c=2,b=4" in in_scenario('scenario = "rich"; set = { b = "c*d" }', tmp_path).command


@pytest.mark.parametrize(
    "claim",
    ['set = { d = 10, b = "2*d" }', 'scenario = "tied"; set = { d = 10 }', 'scenario = "both"'],
)
def test_a_formula_that_would_read_an_old_value_is_refused(claim, tmp_path):
    with pytest.raises(InputError, match="itself set"):
        in_scenario(claim, tmp_path)
