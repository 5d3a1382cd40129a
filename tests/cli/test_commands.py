import csv
import math
import subprocess
import sys
from pathlib import Path

import pytest


def test_from_a_new_file_to_a_report(run):
    assert run("new", "mine.toml", "--from", "hastings-powell")[0] == 0
    status, result, _ = run("analyze", "mine.toml", "--set", "b1=2", "--json")
    assert (status, result["simulation"]["outcome"]["kind"]) == (0, "equilibrium")
    assert Path("mine-report/figures/phase-space.png").exists()
    assert run("new", "mine.toml")[0] == 2


def test_simulate_writes_csv_and_spares_other_files(run):
    arguments = ("simulate", "power-growth", "--set", "n=1,r=1/2", "--at", "2", "--out", "x.csv")
    assert run(*arguments, "--json")[1]["values"] == {"x": [pytest.approx(math.e / 2)]}
    assert run(*arguments)[0] == 0
    Path("x.csv").write_text("t,x\n1,2\n")
    assert run(*arguments)[0] == 2
    assert Path("x.csv").read_text() == "t,x\n1,2\n"


def test_branches_export_as_csv(run):
    assert run("bifurcations", "constant-harvest", "--vary", "H=0.1:0.4", "--out", "h.csv")[0] == 0
    rows = list(csv.DictReader(Path("h.csv").read_text().splitlines()))
    assert {row["stable"] for row in rows} == {"0", "1"}
    for row in rows:
        assert float(row["x"]) * (1 - float(row["x"])) == pytest.approx(float(row["H"]))


def test_the_catalogue_is_listed(run):
    assert "refuge-food-chain" in run("models")[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("equilibria sier", "seir"),
        ("equilibria seir --set bta=1", "beta"),
        ("equilibria seir --set beta", "NAME=VALUE"),
        ("equilibria seir --scenario x", "scenario"),
        ("simulate seir --start S=-1", "negative"),
        ("simulate seir --until nan", "positive"),
        ("simulate seir --at 2,1", "rising"),
        ("simulate", "MODEL"),
        ("bifurcations seir --vary beta=1:0", "reversed"),
        ("bifurcations seir --vary beta=1:1", "empty"),
        ("bifurcations seir --vary bta=0:1", "beta"),
        ("bifurcations seir --vary S=0:1", "state"),
    ],
)
def test_bad_input_exits_with_2(run, arguments, words):
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "")
    assert words in err


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "isocline", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "analyze" in done.stdout
    assert "numpy" not in done.stderr


def test_out_is_a_folder_or_a_file_of_the_named_kind(run):
    assert run("simulate", "lotka-volterra", "--until", 9, "--out", "orbit")[0] == 0
    assert Path("orbit/figures/time-series.png").read_bytes().startswith(b"\x89PNG")
    for command, out in (("simulate", "orbit.png"), ("conditions", "formulas.tex")):
        status, _, error = run(command, "lotka-volterra", "--out", out)
        assert (status, "Name a folder" in error, Path(out).exists()) == (2, True, False)
