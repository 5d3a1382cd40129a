"""Time, memory and verdicts of `prove`: on the files given, or else on our own models."""

import json
import sys
import tempfile
from pathlib import Path

from timing import OWN_MODELS, PAPER_MODELS, command

PROPERTIES = ("positive", "bounded", "permanent", "globally_stable")

models = sys.argv[1:] or [*PAPER_MODELS, *OWN_MODELS]
with tempfile.TemporaryDirectory() as folder:
    saved, unknown = Path(folder) / "proofs.json", 0
    command("prove", "lotka-volterra")  # so that no time below includes compiling
    for name in models:
        seconds, megabytes = command("prove", name, "--out", str(saved))
        checking = command("verify", str(saved))[0]
        results = json.loads(saved.read_text())["results"]
        verdicts = [entry["verdict"] for entry in results if entry["property"] in PROPERTIES]
        unknown += verdicts.count("unknown")
        print(
            f"{Path(name).stem}: {seconds:.1f} s, {megabytes:.0f} MB, verified in {checking:.1f} s; "
            + ", ".join(verdicts)
        )
    print(f"{unknown} of {len(PROPERTIES) * len(models)} questions are left unknown.")
