"""The array that a job fills: checked or allocated before any work, then written by tiles."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._arrays import Floats
from .._machine import require_memory
from .grid import Tile

_WAY_OUT = (
    "Pass out=numpy.lib.format.open_memmap(...) to write it to disk, or compute it in parts "
    "with `others`."
)


def _check_out(out: Any) -> None:
    if not isinstance(out, np.ndarray) or hasattr(out, "units") or hasattr(out, "mask"):
        raise TypeError(f"out must be a plain NumPy array or a memmap, not {type(out).__name__}.")
    if out.dtype != np.float64:
        raise ValueError(f"out must have dtype float64, not {out.dtype}.")
    if not out.flags.writeable:
        raise ValueError("out is read-only. Pass a writeable array; open a file with mode 'r+'.")
    axes = zip(out.strides, out.shape, strict=True)
    if out.size and any(stride == 0 and size > 1 for stride, size in axes):
        raise ValueError("out is a broadcast array, whose entries share memory. Pass a copy.")


class Result:
    """Learns its size as the input is counted, and refuses as soon as it is too large."""

    def __init__(self, leading: tuple[int, ...], square: bool, out: Any) -> None:
        if out is not None:
            _check_out(out)
        self._leading, self._square, self._out = leading, square, out
        self._rows = self._columns = 1

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self._leading, self._rows, self._columns)

    def admit_rows(self, count: int) -> None:
        self._rows = count
        self.admit_columns(count if self._square else self._columns)

    def admit_columns(self, count: int) -> None:
        self._columns = count
        if self._out is None:
            require_memory(8 * math.prod(self.shape), f"A result of shape {self.shape}", _WAY_OUT)

    def settle(self, rows: int, columns: int) -> None:
        """Fix the shape, once everything is counted."""
        self._rows, self._columns = rows, columns
        if self._out is not None and self._out.shape != self.shape:
            raise ValueError(f"out must have shape {self.shape}, but has {self._out.shape}.")

    @property
    def _offset(self) -> int:
        """The first column's place among the packed trains: `others` come after the rows."""
        return 0 if self._square else self._rows

    @property
    def whole(self) -> Tile:
        return Tile(range(self._rows), range(self._offset, self._offset + self._columns))

    def blank(self) -> None:
        """Mark all of the user's own array as not computed."""
        if self._out is not None:
            self._out.fill(np.nan)  # In one call: an interrupt half-way would leave stale numbers.

    @contextmanager
    def reading_input(self) -> Iterator[None]:
        """Refused input leaves `out` as it was, but an interrupt must not."""
        try:
            yield
        except KeyboardInterrupt:
            self.blank()
            raise

    def open(self) -> Floats:
        """Return the array. In the user's own, whatever is not yet computed reads NaN."""
        if self._out is None:
            self.admit_columns(self._columns)  # The packed trains have taken their share by now.
            array = np.empty(self.shape)
        else:
            array = self._out
            self.blank()
        plain = np.asarray(array)
        self._layers = [plain[index] for index in itertools.product(*map(range, self._leading))]
        return array

    def write(self, tile: Tile, places: list[list[int]], block: Floats) -> None:
        rows = slice(tile.rows.start, tile.rows.stop)
        columns = slice(tile.columns.start - self._offset, tile.columns.stop - self._offset)
        for layer, layer_places in enumerate(places):
            for place in layer_places:
                self._layers[place][rows, columns] = block[layer]
                if self._square and not tile.is_triangle:
                    self._layers[place][columns, rows] = block[layer].T
