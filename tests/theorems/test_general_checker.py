"""A theorem's proof must fail for any statement that is false."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from isocline import derive_theorems, parse
from isocline.equilibria.polynomials import ring
from isocline.model.budget import Budget, ExhaustedError
from isocline.proofs.checker.errors import RejectedError
from isocline.proofs.checker.general.inequalities import follows
from isocline.proofs.checker.general.records import Argument, Bound, GeneralStatement
from isocline.proofs.checker.verdicts import decide_general

PREDATOR = "N' = r N (1 - N/K) - a N P/(h + N); P' = c N P/(h + N) - d P"
MODELS = [
    PREDATOR,
    "x' = r x (1 - x - a y); y' = s y (1 - y - b x)",
    "x' = r x (1 - x + a y); y' = s y (1 - y + b x)",
    "S' = A - b S I - m S + w R; I' = b S I - (g + m + a) I; R' = g I - (m + w) R",
    "J' = b A - (g + m) J; A' = g J - d A - c A^2",
]


def is_accepted(statement, argument):
    try:
        decide_general(statement, argument, Budget().part(2000))
    except (RejectedError, ExhaustedError):
        return False
    return True


@pytest.mark.parametrize("text", MODELS)
def test_each_condition_and_conclusion_matters(text):
    """In these models every condition is necessary, and the conclusions exclude one another."""
    found = [theorem.proved for theorem in derive_theorems(parse(text)).theorems]
    for theorem in found:
        own, argument = replace(theorem.statement, sharp=False), theorem.argument
        assert is_accepted(own, argument)
        for k in range(len(own.given)):
            assert not is_accepted(replace(own, given=own.given[:k] + own.given[k + 1 :]), argument)
        for other in (t for t in found if t is not theorem):
            theirs = other.statement
            exclusive = own.present is not None and theirs.property in (
                "globally_stable",
                "cycle",
                "blow_up",
            )
            if exclusive:
                assert not is_accepted(
                    replace(own, given=theirs.given),
                    replace(argument, example=other.argument.example),
                )
                assert not is_accepted(replace(theirs, given=own.given, sharp=False), argument)


def stable_inside(text):
    theorems = derive_theorems(parse(text)).theorems
    return next(t.proved for t in theorems if t.present and len(t.present) == 2)


def test_conditions_that_contradict_one_another_prove_nothing():
    theorem = stable_inside(PREDATOR)
    given = (*theorem.statement.given, -theorem.statement.given[0])
    with pytest.raises(RejectedError, match="example"):
        decide_general(
            replace(theorem.statement, given=given, sharp=False), theorem.argument, Budget()
        )


def test_a_sufficient_condition_is_not_sharp():
    theorem = stable_inside(PREDATOR)
    model, example = theorem.statement.model, theorem.argument.example
    extra = parse(f"r' = {2 * example['r']} - r").rates[0]
    narrower = replace(theorem.statement, model=model, given=(*theorem.statement.given, extra))
    assert is_accepted(replace(narrower, sharp=False), theorem.argument)
    assert not is_accepted(replace(narrower, sharp=True), theorem.argument)


@pytest.mark.parametrize(
    ("old", "new"), [("- d P", "+ d P"), ("(1 - N/K)", "(1 - N/K) (N - h)"), ("c N P", "c N P^2")]
)
def test_a_proof_does_not_fit_a_changed_model(old, new):
    theorem = stable_inside(PREDATOR)
    changed = replace(theorem.statement, model=parse(PREDATOR.replace(old, new)), sharp=False)
    assert not is_accepted(changed, theorem.argument)


def test_what_follows_from_inequalities_is_true_at_random_points():
    rng, (x, y, z), shown = random.Random(0), ring(3).gens(), 0
    parts = [x**0, x, y, z, x * y, y * z, x * x]
    points = [
        [Fraction(f"{v:.3g}") for v in row]
        for row in np.random.default_rng(0).lognormal(0, 1.5, (400, 3))
    ]

    def values(poly):
        terms = [(m, Fraction(int(c.p), int(c.q))) for m, c in poly.terms()]
        return np.array(
            [
                sum(c * a ** int(i) * b ** int(j) * d ** int(k) for (i, j, k), c in terms) > 0
                for a, b, d in points
            ]
        )

    for _ in range(400):
        goal, *facts = (
            sum(rng.choice([1, 2, -1]) * p for p in rng.sample(parts, 3)) for _ in range(3)
        )
        if min(goal.coeffs()) < 0 and follows(goal, facts, Budget()):
            shown += 1
            assert values(goal)[values(facts[0]) & values(facts[1])].all(), (goal, facts)
    assert shown > 5


@pytest.mark.parametrize("crowding", ["(a - 3 b)^2", "(a^2 - 2 a b + b^2)"])
def test_a_bound_that_is_infinite_at_special_values_is_no_bound(crowding):
    found = derive_theorems(parse(f"x' = r x - {crowding} x^2"))
    assert all(theorem.given for theorem in found.theorems if theorem.property != "positive")


def test_an_inflow_must_rise_with_the_states_that_are_capped():
    model, ones = parse("x' = a - x; y' = (x - K)^2 - y"), {"a": Fraction(1), "K": Fraction(1)}
    bounds = (Bound({"x": "1"}, {"x": "1"}, "a"), Bound({"y": "1"}, {"y": "1"}, "(x - K)^2"))
    assert not is_accepted(GeneralStatement(model, "bounded", ()), Argument(ones, ones, bounds))


def test_only_global_stability_names_an_equilibrium():
    ones = {"r": Fraction(1)}
    statement = GeneralStatement(parse("x' = r x"), "positive", ())
    assert is_accepted(statement, Argument(ones, ones))
    assert not is_accepted(replace(statement, present=()), Argument(ones, ones))
