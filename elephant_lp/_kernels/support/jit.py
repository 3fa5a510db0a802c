"""The ways in which this package compiles a function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from .cache import CheckedCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels never allocate. Without Numba's runtime they count no references either, which would
# cost an atomic operation for each array passed, on a counter that the threads share.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INTERNAL: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
INLINED: dict[str, Any] = {**_OPTIONS, "forceinline": True}

signed: Any = np.int64
unsigned: Any = np.uint64  # As an index, it spares the test for counting from the end.


def _refuse_to_interpret(*arguments: Any) -> None:
    raise RuntimeError(
        "The kernels of elephant_lp exist as compiled code only, but NUMBA_DISABLE_JIT is set. "
        "Unset it, or set it to 0, before Python starts."
    )


def kernel(function: _Function) -> _Function:
    """Compile an entry point: it releases the GIL, and is cached on disk where possible."""
    if numba.config.DISABLE_JIT:
        return cast(_Function, _refuse_to_interpret)
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    try:
        compiled._cache = CheckedCache(function)
    except (RuntimeError, OSError):  # No folder can be written: each process compiles for itself.
        pass
    return cast(_Function, compiled)


def routine(function: _Function) -> _Function:
    """Compile a function that only other compiled functions call."""
    return cast(_Function, numba.njit(**_INTERNAL)(function))


def inline(function: _Function) -> _Function:
    """Compile a function into the body of each compiled function that calls it."""
    return cast(_Function, numba.njit(forceinline=True, **_INTERNAL)(function))


def view(function: _Function) -> _Function:
    """Like `inline`, for a function that returns a slice, which needs Numba's own inlining."""
    return cast(_Function, numba.njit(inline="always", **_INTERNAL)(function))
