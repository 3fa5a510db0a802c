"""The ways in which this package compiles a function."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels never allocate. Without Numba's runtime they count no references either, which would
# cost an atomic operation for each array passed, on a counter that the threads share.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INTERNAL: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
INLINED: dict[str, Any] = {**_OPTIONS, "forceinline": True}

signed: Any = np.int64
unsigned: Any = np.uint64  # As an index, it spares the test for counting from the end.


def _fingerprint() -> str:
    """Identify what Numba's cache overlooks: callees in other files, and bounds checking."""
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), *folder.parent.glob("_arrays.py")]
    checked = repr(numba.config.BOUNDSCHECK).encode()
    return f"{zlib.crc32(checked + b''.join(path.read_bytes() for path in sources)):08x}"


_FINGERPRINT = _fingerprint()


def kernel(function: _Function) -> _Function:
    """Compile an entry point: it releases the GIL, and is cached on disk where possible."""
    function.__qualname__ += f"_{_FINGERPRINT}"  # The cache names its files after this.
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    try:
        compiled.enable_caching()
    except RuntimeError:  # No folder can be written: each process compiles for itself.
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
