"""Compile the shared loops before a clock starts, on several cores, and say so the first time."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module

from isocline.kernels import cache
from isocline.kernels.jit import is_ready

_ready: set[str] = set()


def compile_once(modules: Sequence[str], progress: Callable[[str], None]) -> None:
    """Each module has a function `warm_up`, which runs the loops that it lists in `LOOPS`."""
    waiting = [import_module(name) for name in modules if name not in _ready]
    missing = [module for module in waiting if not all(map(is_ready, module.LOOPS))]
    if missing and cache.is_writable():
        progress("Compiling the solvers. This happens once, and takes up to a minute")
        if len(missing) > 1:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(_compile_elsewhere, [module.__name__ for module in missing]))
    elif missing:
        progress(
            "Compiling the solvers, which takes a minute or two. They cannot be saved for next "
            f"time: set {cache.FOLDER_VARIABLE} to a folder that you can write to"
        )
    for module in missing:
        module.warm_up()
    _ready.update(modules)


def _compile_elsewhere(module: str) -> None:
    """If this fails, the caller compiles in its own process and sees the error there."""
    command = [sys.executable, "-P", "-c", f"import {module} as module; module.warm_up()"]
    with suppress(OSError):
        subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
