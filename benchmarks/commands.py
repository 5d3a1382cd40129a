"""Wall time and memory of whole commands."""

import os
import tempfile

from timing import PAPER_MODELS, command

with tempfile.TemporaryDirectory() as folder:
    env = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache"}
    print(f"--help: {min(command('--help')[0] for _ in range(5)):.2f} s")
    for k, name in enumerate([PAPER_MODELS[0], *PAPER_MODELS]):
        seconds, megabytes = command("analyze", name, "--out", f"{folder}/{k}", env=env)
        print(f"{'' if k else 'first '}analyze {name}: {seconds:.1f} s, {megabytes:.0f} MB")
