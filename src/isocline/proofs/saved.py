"""Re-check a saved file of certificates."""

import json
from pathlib import Path
from typing import Any

from isocline.formats.files import read_text
from isocline.formats.toml_file import read_toml
from isocline.model.budget import Budget, ExhaustedError
from isocline.model.errors import InputError, located
from isocline.model.model import Model
from isocline.proofs.checker.certificates import read_certificate
from isocline.proofs.checker.errors import RejectedError, require
from isocline.proofs.checker.first_format import upgraded
from isocline.proofs.checker.verdicts import Checker
from isocline.proofs.results import Checked, Verification

FORMAT = 2
_WORK_PER_CERTIFICATE = 120_000  # far more than any search is given


def verify_file(path: Path, model: Model | None, budget: Budget) -> Verification:
    with located(str(path)):
        text = read_text(path)
        try:
            saved = json.loads(text)
            version, source = saved["isocline_certificates"], str(saved["model"])
            entries = [dict(entry) for entry in saved["results"]]
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(
                "this is not a file of certificates, as 'isocline prove --out' writes."
            ) from None
        if version not in (1, FORMAT):
            raise InputError(
                "the file is in a later format than this version reads. Upgrade Isocline."
            )
        checker = Checker(model or read_toml(source))
    checked = tuple(
        _check(checker, entry, version, budget.part(_WORK_PER_CERTIFICATE))
        for entry in entries
        if "certificate" in entry or entry.get("verdict") == "proved"
    )
    return Verification(checker.model, all(item.accepted for item in checked), checked)


def _check(checker: Checker, entry: dict[str, Any], version: int, budget: Budget) -> Checked:
    name, verdict, text = str(entry.get("property")), str(entry.get("verdict")), None
    certificate: Any = entry.get("certificate")
    try:
        require(certificate, "it has no certificate")
        require(isinstance(certificate, dict), "it is malformed")
        if version == 1:
            certificate = upgraded(certificate, name, verdict == "proved", checker.model.states)
        statement, steps = read_certificate(checker.model, certificate)
        own = statement.property, "proved" if statement.holds else "refuted"
        require(own == (name, verdict), "the certificate is for another statement")
        text = statement.text()
        checker.decide(statement, steps, budget)
    except RejectedError as error:
        return Checked(name, verdict, False, str(error), text)
    except ExhaustedError:
        return Checked(name, verdict, False, "the check did not finish within its limits", text)
    return Checked(name, verdict, True, None, text)
