"""Compile the shared loops before a clock starts, on several cores, and say so the first time."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from typing import Any

_ready: set[str] = set()


def compile_once(modules: Sequence[str], progress: Callable[[str], None]) -> None:
    """Each module has a function `warm_up`, which runs the loops that it lists in `LOOPS`."""
    waiting = [import_module(name) for name in modules if name not in _ready]
    missing = [module for module in waiting if not all(map(_is_cached, module.LOOPS))]
    if missing:
        progress("Compiling the solvers. This happens once, and takes up to a minute")
    if len(missing) > 1 and all(_cache_folder(module.LOOPS[0]) for module in missing):
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(_compile_elsewhere, [module.__name__ for module in missing]))
    for module in missing:
        module.warm_up()
    _ready.update(modules)


def _cache_folder(loop: Any) -> str | None:
    return loop.stats.cache_path or None


def _is_cached(loop: Any) -> bool:
    """Numba's own index knows best, but is not public. Without it, we just compile unannounced."""
    try:
        return bool(
            loop.signatures or (_cache_folder(loop) and loop._cache._cache_file._load_index())
        )
    except AttributeError:
        return True


def _compile_elsewhere(module: str) -> None:
    """If this fails, the caller compiles in its own process and sees the error there."""
    command = [sys.executable, "-P", "-c", f"import {module} as module; module.warm_up()"]
    subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
