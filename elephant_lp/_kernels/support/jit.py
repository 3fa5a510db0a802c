"""The ways in which this package compiles a function."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ..._utils.messages import warn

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


@cache
def _warn_once(message: str) -> None:
    warn(message)


def _warn_of_no_folder() -> None:
    _warn_once(
        "elephant_lp cannot write its compiled code to disk, so each process will compile it "
        "again, which takes up to half a minute. Set the environment variable NUMBA_CACHE_DIR to "
        "a folder that you can write to and that has room, before Python starts."
    )


def _keep_on_disk(compiled: Any, function: Callable[..., Any]) -> None:
    """Give a kernel its cache. Without one it works as well, but each process compiles it."""
    try:
        from .cache import CheckedCache

        compiled._cache = CheckedCache(function, if_unwritable=_warn_of_no_folder)
    except (RuntimeError, OSError):  # Numba has tried all its folders.
        _warn_of_no_folder()
    except Exception:
        _warn_once(
            f"elephant_lp cannot use the cache of Numba {numba.__version__}, so each process will "
            "compile its kernels again, which takes up to half a minute. The results are the "
            "same. A newer elephant_lp or an older Numba may help."
        )


def kernel(function: _Function) -> _Function:
    """Compile an entry point: it releases the GIL, and is cached on disk where possible."""
    if numba.config.DISABLE_JIT:
        return cast(_Function, _refuse_to_interpret)
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    _keep_on_disk(compiled, function)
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
