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

_LOW_PRIORITY = 10
_ready: set[str] = set()


def compile_once(
    modules: Sequence[str],
    progress: Callable[[str], None],
    meanwhile: Callable[[], None] = lambda: None,
) -> None:
    """Each module has a function `warm_up`, which runs the loops that it lists in `LOOPS`.

    The slowest should come first. `meanwhile` is called only if other processes do the compiling.
    """
    waiting = [import_module(name) for name in modules if name not in _ready]
    missing = [module for module in waiting if not all(map(is_ready, module.LOOPS))]
    if missing and cache.is_writable():
        progress("Compiling the solvers. This happens once, and takes up to half a minute")
        if len(missing) > 1:
            shares = _shared_out([module.__name__ for module in missing])
            with ThreadPoolExecutor(len(shares)) as pool:
                for place, share in enumerate(shares):
                    pool.submit(_compile_elsewhere, share, gives_way=place > 0)
                meanwhile()
    elif missing:
        progress(
            "Compiling the solvers, which takes up to a minute. They cannot be saved for next "
            f"time: set {cache.FOLDER_VARIABLE} to a folder that you can write to"
        )
    for module in missing:
        module.warm_up()
    _ready.update(modules)


def _shared_out(modules: Sequence[str]) -> list[Sequence[str]]:
    """No more processes than cores, since each takes seconds to start. The first has one alone."""
    others = min(len(modules), max(os.cpu_count() or 2, 2)) - 1
    return [modules[:1], *(modules[1 + k :: others] for k in range(others))]


def _compile_elsewhere(modules: Sequence[str], gives_way: bool) -> None:
    """If this fails, the caller compiles in its own process and sees the error there."""
    script = "; ".join(f"import {module} as module; module.warm_up()" for module in modules)
    command = [sys.executable, "-P", "-c", script]
    quiet = subprocess.DEVNULL
    # The wait ends with the slowest, so the others should not take its core.
    flags = getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0) if gives_way else 0
    with (
        suppress(OSError),
        subprocess.Popen(
            command, stdin=quiet, stdout=quiet, stderr=quiet, creationflags=flags
        ) as job,
    ):
        if gives_way and hasattr(os, "setpriority"):
            os.setpriority(os.PRIO_PROCESS, job.pid, _LOW_PRIORITY)
