"""What a worker does with a tile, be it a thread or a process on another machine."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._kernels.trains import RECTANGLE
from .._utils.arrays import NO_TRAINS, Floats, Trains
from .methods import Method
from .tiles import Tile


@dataclass(frozen=True)
class Job:
    """What all tiles share. It is no tuple, as Dask would take that apart."""

    trains: Trains
    p: float

    def narrowed(self, tile: Tile, method: Method) -> tuple[Job, Tile, Method]:
        """Return the same work with only the trains that it needs, for sending."""
        rows = self.trains.section(tile.rows.start, tile.rows.stop)
        first = range(rows.size)
        if tile.is_triangle:
            return Job(rows, self.p), Tile(first, first), method
        both = rows.followed_by(self.trains.section(tile.columns.start, tile.columns.stop))
        return Job(both, self.p), Tile(first, range(rows.size, both.size), tile.paired), method


def root(costs: Floats, p: float) -> Floats:
    """Turn d^p into d, in place."""
    if p == 1:
        return costs
    return np.sqrt(costs, out=costs) if p == 2 else np.power(costs, 1 / p, out=costs)


def compute_block(job: Job, tile: Tile, method: Method) -> Floats:
    """Return the tile's distances, with shape (layers, rows, columns)."""
    rows = job.trains.section(tile.rows.start, tile.rows.stop)
    if tile.is_triangle:
        block = method.costs(rows, rows, tile.pattern)
        block = np.maximum(block, block.transpose(0, 2, 1))
    else:
        columns = job.trains.section(tile.columns.start, tile.columns.stop)
        block = method.costs(rows, columns, tile.pattern)
    return root(block, job.p)


def compile_here(methods: Iterable[Method]) -> None:
    for method in {type(getattr(each, "method", each)): each for each in methods}.values():
        method.costs(NO_TRAINS, NO_TRAINS, RECTANGLE)
