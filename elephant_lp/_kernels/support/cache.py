"""Compiled code on disk, safe in a folder that many processes and kinds of CPU share.

Numba's own store keeps numbered files behind an index, takes no lock and trusts what it loads, so
two processes that save at once can leave one signature with another's code. Here there is no
index. Each file is named after all that its code depends on, is written whole or not at all, and
begins with a checksum of both its identity and its content. It also holds the signature that it
was compiled for, which must equal the one asked for.

The checksum guards against accidents, not against people: the files are pickles of machine code.

This module builds on Numba's internals. Where they differ from what it expects, importing it or
making a `CheckedCache` raises an error, and `jit` goes on without a cache.
"""

from __future__ import annotations

import hashlib
import inspect
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from ..._utils.arrays import Trains

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _checksum(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()


def _shared_sources() -> bytes:
    """Identify the callees in other files, which Numba overlooks."""
    kernels = next(folder for folder in Path(__file__).parents if folder.name == "_kernels")
    paths = [*sorted(kernels.rglob("*.py")), Path(inspect.getfile(Trains))]
    return _checksum(*(path.read_bytes() for path in paths))


_SHARED_SOURCES = _shared_sources()
_TOOLS = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)


class _Files:
    """The compiled versions of one function. Numba's key holds the signature and the CPU."""

    def __init__(self, folder: str, function: Callable[..., Any]) -> None:
        source = Path(inspect.getfile(function))
        self._folder = Path(folder)
        self._name = f"{source.stem}.{function.__qualname__}"
        self._sources = _checksum(_SHARED_SOURCES, source.read_bytes()).hex()[:16]

    def _locate(self, key: Any) -> tuple[Path, bytes]:
        """Return a file's path, and a description of all that its code depends on."""
        identity = repr((self._name, self._sources, _TOOLS, numba.config.BOUNDSCHECK, key)).encode()
        name = f"{self._name}-{self._sources}-{_checksum(identity).hex()[:16]}.nbc"
        return self._folder / name, identity

    def load(self, key: Any) -> Any:
        path, identity = self._locate(key)
        stored = path.read_bytes()
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != _checksum(identity, content):
            return None
        # The identity describes the types by their repr, which need not tell all of them apart.
        stored_key, compiled = pickle.loads(content)
        return compiled if stored_key == key else None

    def save(self, key: Any, compiled: Any) -> None:
        self._remove(keep=self._sources)  # Outdated code would fill a quota.
        path, identity = self._locate(key)
        content = dumps((key, compiled))
        draft = path.with_suffix(f".{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(_checksum(identity, content) + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        self._remove(keep=None)

    def _remove(self, keep: str | None) -> None:
        for path in self._folder.glob(f"{self._name}-*"):
            if path.name.split("-")[1] != keep:
                with suppress(OSError):
                    path.unlink()


class CheckedCache(FunctionCache):
    """Whatever goes wrong here costs a compilation, and never the result."""

    def __init__(self, function: Callable[..., Any], if_unwritable: Callable[[], None]) -> None:
        super().__init__(function)
        # Were one of these renamed, Numba would use its own in place of ours, without a word.
        for name in ("_cache_file", "load_overload", "save_overload"):
            if name not in vars(self) and not hasattr(FunctionCache, name):
                raise AttributeError(f"Numba's FunctionCache has no attribute {name!r}")
        self._if_unwritable = if_unwritable
        self._cache_file = _Files(self.cache_path, function)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(signature, target_context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except OSError:
            self._if_unwritable()
        except Exception:
            pass
