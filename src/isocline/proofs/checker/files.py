"""Re-check a saved file of certificates."""

import json
from pathlib import Path
from typing import Any

from isocline.formats.files import read_text
from isocline.formats.toml_file import read_toml
from isocline.model.budget import Budget
from isocline.model.errors import InputError, located
from isocline.model.model import Model
from isocline.proofs.checker.check import ESTABLISHES, fault
from isocline.proofs.results import Checked, Verification

FORMAT = 1


def verify_file(path: Path, model: Model | None, budget: Budget) -> Verification:
    with located(str(path)):
        text = read_text(path)
        try:
            saved = json.loads(text)
            version, source, entries = (
                saved["isocline_certificates"],
                str(saved["model"]),
                [dict(e) for e in saved["results"]],
            )
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(
                "this is not a file of certificates, as 'isocline prove --out' writes."
            ) from None
        if version != FORMAT:
            raise InputError(
                "the file is in a later format than this version reads. Upgrade Isocline."
            )
        model = model or read_toml(source)
    checked = tuple(
        _check(model, e, budget)
        for e in entries
        if "certificate" in e or e.get("verdict") == "proved"
    )
    return Verification(model, all(item.accepted for item in checked), checked)


def _check(model: Model, entry: dict[str, Any], budget: Budget) -> Checked:
    claim, certificate = (
        (str(entry.get("property")), str(entry.get("verdict"))),
        entry.get("certificate"),
    )
    reason = fault(model, certificate, budget) if certificate else "it has no certificate"
    if certificate and not reason and claim not in ESTABLISHES[certificate["method"]]:
        reason = "the certificate is for another statement"
    return Checked(*claim, reason is None, reason)
