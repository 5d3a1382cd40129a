"""Check that pip needs no compiler on Windows and macOS, for each Python that we claim.

pip takes the newest version that it may, wheel or not. So first resolve as pip would, and then
require a wheel of every version chosen.
"""

import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

PROJECT = Path(__file__).parents[1] / "pyproject.toml"
PLATFORMS = ("x86_64-pc-windows-msvc", "aarch64-apple-darwin", "x86_64-apple-darwin")
NOT_CLAIMED = {("x86_64-apple-darwin", "3.14")}  # Numba left Intel Macs before this Python came
EXTRAS = ("dask", "explore", "sbml")


def claimed_pythons() -> list[str]:
    classifiers = tomllib.loads(PROJECT.read_text(encoding="utf-8"))["project"]["classifiers"]
    return [line.split()[-1] for line in classifiers if "Python :: 3." in line]


def problem_with(platform: str, python: str) -> str | None:
    resolve = [sys.executable, "-m", "uv", "pip", "compile", "--no-header", "--no-annotate"]
    resolve += ["--python-platform", platform, "--python-version", python]
    extras = [f"--extra={extra}" for extra in EXTRAS]
    done = subprocess.run([*resolve, *extras, PROJECT], capture_output=True, text=True)
    if done.returncode == 0:
        wheels_only = [*resolve, "--only-binary=:all:", "-"]
        done = subprocess.run(wheels_only, input=done.stdout, capture_output=True, text=True)
    return done.stderr if done.returncode else None


def main() -> int:
    targets = sorted(set(product(PLATFORMS, claimed_pythons())) - NOT_CLAIMED)
    with ThreadPoolExecutor(len(PLATFORMS)) as pool:  # the time goes on waiting for the index
        problems = dict(zip(targets, pool.map(lambda target: problem_with(*target), targets)))
    for (platform, python), problem in problems.items():
        print(f"{platform}, Python {python}: {problem or 'every package has a wheel'}")
    return 1 if not problems or any(problems.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
