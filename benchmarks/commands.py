"""Wall time and memory of whole commands, and the first run beside the first release's."""

import os
import tempfile

from timing import PAPER_MODELS, command, first_release

with tempfile.TemporaryDirectory() as folder, first_release() as released:
    env = os.environ | {"ISOCLINE_CACHE_DIR": f"{folder}/cache"}
    print(f"--help: {min(command('--help')[0] for _ in range(5)):.2f} s")
    before, _ = command("analyze", PAPER_MODELS[0], "--out", f"{folder}/old", env=released)
    seconds, megabytes = command("analyze", PAPER_MODELS[0], "--out", f"{folder}/first", env=env)
    print(
        f"first analyze: {seconds:.1f} s, {megabytes:.0f} MB, {before / seconds:.2f} times the release"
    )
    for name in PAPER_MODELS:
        seconds, megabytes = command("analyze", name, "--out", f"{folder}/{name}", env=env)
        print(f"analyze {name}: {seconds:.1f} s, {megabytes:.0f} MB")
