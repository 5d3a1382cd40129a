"""Compiled loops on disk, in one folder for each user. Whatever goes wrong here costs time only.

Numba's own cache will not do. It writes beside the source, probes for a folder in a way that can
hang on Windows, fails on a damaged file, and overlooks changes in the files that a loop imports.
Here a file is named after all that its code depends on, so installations can share the folder.
"""

import ast
import hashlib
import os
import pickle
import re
import secrets
import sys
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.misc.appdirs import user_cache_dir

FOLDER_VARIABLE = "ISOCLINE_CACHE_DIR"
_SUFFIX = ".isocline-loop"
_CHECKSUM_BYTES = 4
# Code that nothing has loaded for a season belongs to a version that has since been replaced.
_UNUSED_SECONDS = 90 * 24 * 3600
_USES_COMPILER = re.compile(
    rb"^from (numba|isocline\.kernels(\.(jit|records) import| import .*\bjit\b))", re.M
)
_SOURCE_ROOT = Path(__file__).parents[2]


def folder() -> Path:
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen)
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "isocline")
    usual = Path(user_cache_dir("isocline", appauthor=False, opinion=False))
    if not usual.is_absolute():  # code must never be loaded from wherever the user happens to be
        raise FileNotFoundError("this user has no home folder")
    return usual


def is_writable() -> bool:
    with suppress(OSError):
        _write(folder() / f"probe{_SUFFIX}", b"")
        return True
    return False


class LoopCache(NullCache):  # type: ignore[misc]
    """Stands in for Numba's cache of one function, with a file for each signature."""

    def __init__(self, function: Any) -> None:
        self._function = function.__module__, function.__qualname__
        # Read now, since an upgrade may replace the files before the function is first called.
        self._sources = None
        with suppress(OSError, SyntaxError):
            self._sources = sources_digest(function.__module__)

    def is_stored(self, context: Any) -> bool:
        with suppress(OSError):
            return any(map(_read, folder().glob(f"{self._stem(context)}-*{_SUFFIX}")))
        return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):  # Numba then compiles the function
            path = self._path(signature, context)
            if data := _read(path):
                with suppress(OSError):
                    os.utime(path)
                return CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # the next run then compiles it again
            if not result.library.has_dynamic_globals:  # addresses that hold in this process only
                path = self._path(signature, result.target_context)
                _write(path, serialize.dumps(result._reduce()))
                _remove_unused(path.parent)

    def _path(self, signature: Any, context: Any) -> Path:
        return folder() / f"{self._stem(context)}-{_short_digest(signature)}{_SUFFIX}"

    def _stem(self, context: Any) -> str:
        if self._sources is None:
            raise FileNotFoundError("without its source, stale code cannot be told from fresh")
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = sorted(
            item
            for item in os.environ.items()
            if item[0].startswith("NUMBA_") and item[0] != "NUMBA_CACHE_DIR"
        )
        processor = context.codegen().magic_tuple()
        return _short_digest((self._function, self._sources, versions, settings, processor))


def sources_digest(module: str) -> str:
    return _short_digest(sorted(sources_of(module).items()))


def sources_of(module: str) -> dict[str, str]:
    """The digests of a module, of the compiled modules that it reaches, and of all that these import.

    The way to compiled code may lead through a plain module beside it, as through a table of judges.
    """
    digests, waiting, seen = {}, [(module, "")], set()
    while waiting:
        name, importers_package = waiting.pop()
        if (name, importers_package) not in seen:
            seen.add((name, importers_package))
            (source, digests[name]), package = _source(name), name.rpartition(".")[0]
            if package == importers_package or _USES_COMPILER.search(source):
                waiting += [(imported, package) for imported in _imports(source)]
    return digests


@cache
def _source(module: str) -> tuple[bytes, str]:
    source = _file_of(module).read_bytes()
    return source, hashlib.sha256(source).hexdigest()


@cache
def _imports(source: bytes) -> list[str]:
    # Only up to the first definition, since the rest is slow to parse.
    heading = source.partition(b"\n\n\n")[0]
    names = _imported_names(ast.parse(heading))
    return [name for name in names if name.startswith("isocline.") and _file_of(name).is_file()]


def _imported_names(tree: ast.Module) -> Iterator[str]:
    """Compiled code sees only a module's globals, so imports inside functions do not matter."""
    for statement in tree.body:
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            yield statement.module
            yield from (f"{statement.module}.{alias.name}" for alias in statement.names)


def _file_of(module: str) -> Path:
    return _SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")


def _short_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES)


def _read(path: Path) -> bytes | None:
    """Damaged machine code would crash the process, so it is never handed on."""
    stored = path.read_bytes()
    data = stored[_CHECKSUM_BYTES:]
    return data if stored[:_CHECKSUM_BYTES] == _checksum(data) else None


def _write(path: Path, data: bytes) -> None:
    """One attempt, and never through `tempfile`, which on Windows tries a read-only folder for ever."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    scratch = path.with_name(f"{secrets.token_hex(8)}{_SUFFIX}")
    try:
        scratch.write_bytes(_checksum(data) + data)
        os.replace(scratch, path)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _remove_unused(place: Path) -> None:
    for path in place.glob(f"*{_SUFFIX}"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _UNUSED_SECONDS:
                path.unlink()
