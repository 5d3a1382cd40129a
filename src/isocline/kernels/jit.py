"""Numba settings for the loops that serve every model, and their way into a model's code."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from isocline.model.arrays import Floats

F = TypeVar("F", bound=Callable[..., Any])

# Without Numba's runtime there is no reference counting, which would cost more than the
# arithmetic. So compiled code never allocates: callers pass in its work space.
_SETTINGS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


@cache
def _sources_digest() -> str:
    """Of all compiled code, and of the files that hold its constants."""
    root, digest = Path(__file__).parents[1], hashlib.sha256()
    for package in ("kernels", "equilibria", "orbits", "continuation", "cycles", "maps"):
        for path in sorted((root / package).glob("*.py")):
            source = path.read_bytes()
            if b"kernels.jit" in source or path.stem in ("state", "tableaus", "lanes"):
                digest.update(source)
    return digest.hexdigest()[:10]


def compiled(function: F) -> F:
    """A compiled function that Python calls. It is cached on disk, with all that it calls."""
    # Numba watches only this function's own file, so an upgrade could leave stale code in use.
    function.__qualname__ += f"_{_sources_digest()}"
    try:
        return cast(F, numba.njit(cache=True, **_SETTINGS)(function))
    except RuntimeError:  # nowhere to write the cache
        return cast(F, numba.njit(**_SETTINGS)(function))


def inner(function: F) -> F:
    """A compiled function that only compiled code calls."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_SETTINGS)(function))


def hot(function: F) -> F:
    """An inner function of every step, for which passing an orbit would cost more than its work."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_SETTINGS)(function))


def spliced(function: F) -> F:
    """An inner function with one caller, into which it is copied.

    Numba compiles a function anew with all that it calls, so each level of calls saved is seconds.
    """
    return cast(F, numba.njit(inline="always", **_SETTINGS)(function))


def _call_kernel(context: Any, address: Any, inputs: Any, parameters: Any, outputs: Any) -> Any:
    def emit(target: Any, builder: Any, signature: Any, values: Any) -> None:
        pointers = [
            target.make_array(kind)(target, builder, value).data
            for kind, value in zip(signature.args[1:], values[1:])
        ]
        kind = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in pointers])
        builder.call(builder.inttoptr(values[0], kind.as_pointer()), pointers)

    return numba.void(numba.int64, inputs, parameters, outputs), emit


# An address is a plain integer, so one cached loop serves every model.
call: Callable[[int, Floats, Floats, Floats], None] = intrinsic(_call_kernel)
