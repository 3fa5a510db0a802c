"""Warnings and errors that several modules give."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_PACKAGE = __name__.partition(".")[0]


def warn(message: str) -> None:
    """Warn at the line of the user's code that called into the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == _PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


@contextmanager
def needs_extra(extra: str, library: str) -> Iterator[None]:
    """Name the extra to install when an optional import fails."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise ImportError(
            f"This part of elephant_lp needs {library}. Install the extra '{extra}', "
            f"elephant_lp[{extra}]: in a clone, run pip install '.[{extra}]'."
        ) from error
