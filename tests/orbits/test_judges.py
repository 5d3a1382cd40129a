"""Each judge alone: it finds its own fate, and stays silent on every other's."""

import pytest

from isocline import load, parse
from isocline.orbits.judges import (
    chatter,
    cycle,
    endings,
    exponents,
    growth,
    heteroclinic,
    rest,
    table,
)
from isocline.orbits.run import CompiledModel, Run

CIRCLE = "{0}' = {0} - {2} {1} - {0}({0}^2 + {1}^2); {1}' = {2} {0} + {1} - {1}({0}^2 + {1}^2)\n"
TORUS = "signed x, y, u, v\n" + CIRCLE.format("x", "y", 1) + CIRCLE.format("u", "v", "sqrt(2)")
LORENZ = "signed x, y, z\nx' = 10(y - x); y' = x(28 - z) - y; z' = x y - 8z/3"
CASES = [
    (rest, "equilibrium", "x' = x (1 - x - y); y' = y (2x - 1)"),
    (cycle, "cycle", "signed x, y\n" + CIRCLE.format("x", "y", 2)),
    (exponents, "torus", TORUS),
    (exponents, "chaos", LORENZ),
    (heteroclinic, "heteroclinic", None),
    (growth, "unbounded", "x' = x"),
    (endings, "negative", "x' = -1"),
    (endings, "singular", "x' = 1/(2 - x)"),
    (chatter, "undecided", "signed x, v\nx' = v; v' = -v/2 - if(x > 0, 1, -1)"),
]


@pytest.mark.parametrize(("owner", "kind", "text"), CASES, ids=[case[1] for case in CASES])
def test_one_judge_alone_speaks(owner, kind, text):
    model = parse(text) if text else load("may-leonard")
    compiled, spoke = CompiledModel(model), {}
    for judge in table.JUDGES:
        if (judge.module, owner) != (cycle, chatter):  # the false cycle that chatter forestalls
            run = Run(compiled, [*model.start.values()], most_steps=150_000, judges=[judge.module])
            if run.orbit.finding.judge >= 0:
                spoke[judge.module] = run.kind
    assert spoke == {owner: kind}


def test_every_judge_is_tried():
    assert {case[0] for case in CASES} == {judge.module for judge in table.JUDGES}


def test_kinds_keep_the_numbers_that_map_files_hold():
    assert table.KINDS == (
        "undecided", "equilibrium", "cycle", "torus", "chaos", "heteroclinic",
        "blow_up", "unbounded", "singular", "negative",
    )  # fmt: skip
