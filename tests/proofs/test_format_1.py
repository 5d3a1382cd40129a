"""Certificates that the first release saved still verify, and still only if they are sound."""

import json
from pathlib import Path

import pytest

from isocline import parse, verify
from isocline.formats.writing import toml_text
from isocline.proofs.checker.certificates import fingerprint

SAVED = sorted((Path(__file__).parent / "format_1").glob("*.json"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_they_open_whole(path):
    saved = [entry for entry in json.loads(path.read_text())["results"] if "certificate" in entry]
    found = verify(path)
    assert [(c.property, c.reason) for c in found.results] == [(e["property"], None) for e in saved]


def test_an_assumption_is_never_hidden():
    (path,) = (path for path in SAVED if path.stem == "assumed")
    assert all("x >= 1.5" in checked.statement for checked in verify(path).results)


def test_a_dulac_function_with_a_jump_is_rejected(tmp_path):
    """Past the Hopf point there is a cycle, and only a jump could hide its divergence."""
    (path,) = (path for path in SAVED if path.stem == "dulac")
    saved = json.loads(path.read_text())
    (entry,) = (entry for entry in saved["results"] if entry["property"] == "globally_stable")
    entry["certificate"]["powers"]["if(x < 1, 1, 2)"] = "1"
    (tmp_path / "jump.json").write_text(json.dumps(saved | {"results": [entry]}))
    assert "not rational" in verify(tmp_path / "jump.json").results[0].reason


def test_they_do_not_fit_a_changed_model(tmp_path):
    (path,) = (path for path in SAVED if path.stem == "lyapunov")
    saved, bistable = (
        json.loads(path.read_text()),
        parse("x' = x (1 - x - 2 y); y' = y (1 - y - 2 x)"),
    )
    old = saved["results"][0]["certificate"]["model"]
    text = json.dumps(saved | {"model": toml_text(bistable)}).replace(old, fingerprint(bistable))
    (tmp_path / "changed.json").write_text(text)
    accepted = {c.property for c in verify(tmp_path / "changed.json").results if c.accepted}
    assert accepted == {"positive", "bounded"}
