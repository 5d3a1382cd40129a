"""Time and memory of `theorems`: on the files given, or else on our own models."""

import json
import sys
import tempfile
from pathlib import Path

from timing import OWN_MODELS, PAPER_MODELS, command

with tempfile.TemporaryDirectory() as folder:
    saved = Path(folder) / "theorems.json"
    for name in sys.argv[1:] or [*PAPER_MODELS, *OWN_MODELS]:
        seconds, megabytes = command("theorems", name, "--out", str(saved))
        count = len(json.loads(saved.read_text())["results"])
        print(f"{Path(name).stem}: {seconds:.1f} s, {megabytes:.0f} MB, {count} theorems")
