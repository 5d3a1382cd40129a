"""A substitution is valid, wrong or not known. Each case is worked by the chain rule."""

import random

import pytest

from isocline import InputError, nondimensionalize, parse

LOGISTIC = "x' = x (1 - x) - u x; u = 0.1"


def checked(loss, into=LOGISTIC, extra="", **changes):
    model = parse(f"X' = r X (1 - X/K) - {loss}; r = 1, K = 10, h = 0.1; X(0) = 3\n{extra}")
    substitution = {"x": "X/K", "t": "r*t", "u": "h/r"} | changes
    return nondimensionalize(model, into=parse(into), substitution=substitution)


def test_a_true_substitution_is_proved():
    found = checked("h X")
    assert (found.valid, found.evidence, found.mismatches) == (True, "proved", ())


@pytest.mark.parametrize(
    "loss",
    [
        "h min(X, 5)",
        "h min(X, 1e12)",
        "h max(X, 1e-12)",
        "h sqrt(X - 1)",
        "h X (1 + 1e-30)",
        "h X + exp(-1/X) 1e-60",
        "h (sqrt((X - 1e5)^2) - 1e5) (-1)",
        "h X + floor(X/1e6)",
    ],
)
def test_a_difference_at_any_size_refutes(loss):
    found = checked(loss)
    assert (found.valid, found.evidence, found.mismatches) == (False, "proved", ("x",))


@pytest.mark.parametrize(
    "loss",
    [
        "h X + max(0, 1e-9 - (X - 777)^2)",
        "h X + if(abs(X - 777) < 1e-9, 1, 0)",
        "h X + floor(X/1e200)",
        "h X (1 + 1e-290)",
    ],
)
def test_a_difference_that_no_sample_meets_is_never_valid(loss):
    found = checked(loss)
    assert found.valid is None
    assert "not known" in str(found)


def test_a_difference_outside_the_assumptions_refutes_nothing():
    assert checked("h min(X, 5)", extra="assume X < 4").valid is not False


def test_a_parameter_must_be_constant():
    found = checked("h X/(1 + X)", u="h/(r*(1 + X))")
    assert found.valid is False
    assert "no parameter" in found.reason


def test_a_conserved_total_may_be_a_parameter():
    found = nondimensionalize(
        parse("S' = g I - b S I; I' = b S I - g I; b = 1, g = 0.5"),
        into=parse("I' = b I (N - I) - g I; b = 1, g = 0.5, N = 2"),
        substitution={"N": "S + I"},
    )
    assert (found.valid, found.evidence) == (True, "proved")


@pytest.mark.parametrize("changes", [{"x": "0"}, {"x": "1 - h/r"}, {"x": "1", "t": "0"}])
def test_mapping_everything_to_one_point_is_no_substitution(changes):
    assert checked("h X", **changes).valid is False


def test_states_that_are_tied_together_are_not_accepted():
    twice = "x' = x (1 - y) - u x; y' = y (1 - x) - u y; u = 0.1"
    assert checked("h X", into=twice, y="X/K").valid is None


def test_a_kink_is_followed_into_the_smaller_model():
    into = "x' = x (1 - x) - u min(c, x); u = 0.1, c = 0.5"
    found = checked("h min(X, 5)", into=into, c="5/K")
    assert (found.valid, found.evidence) == (True, "proved")


def test_a_root_is_checked_numerically():
    found = checked("h sqrt(X)", into="x' = x (1 - x) - u sqrt(x); u = 1", u="h/(r*sqrt(K))")
    assert found.valid is True


def test_time_cannot_also_be_a_parameter():
    with pytest.raises(InputError, match="stands for time"):
        nondimensionalize(
            parse("X' = -t X; t = 1"), into=parse("X' = -tau X; tau = 1"), substitution={}
        )


@pytest.mark.parametrize(
    "uptake",
    ["a N/(h + N)", "a min(N, h)", "a (1 - exp(-N/h))", "a sqrt(N + h)", "if(N < h, 0, a N)"],
)
def test_a_derived_scaling_is_valid_and_no_alteration_of_it_is(uptake):
    model = parse(
        f"N' = r N (1 - N/K) - P ({uptake}); P' = c P ({uptake}) - d P\n"
        "r = 1, K = 10, a = 2, h = 3, c = 0.5, d = 0.2"
    )
    scaling, rng = nondimensionalize(model), random.Random(0)
    assert scaling.valid is True
    texts = {name: str(formula) for name, formula in scaling.substitution.items()}
    for name, text in texts.items():
        altered = texts | {name: f"({text})*{rng.choice(['1.000001', 'K', '-1', '(1 + N)'])}"}
        assert nondimensionalize(model, into=scaling.reduced, substitution=altered).valid is False
