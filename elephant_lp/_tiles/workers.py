"""Where tiles run: on our threads, on the user's executor, or on a Dask cluster."""

from __future__ import annotations

import concurrent.futures
import math
import sys
import time
from collections.abc import Callable, Collection
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cached_property
from typing import Any, NamedTuple

from .._arrays import Floats
from .._machine import usable_cores
from .blocks import Job, compute_block
from .grid import Tile
from .plan import Pass


class Task(NamedTuple):
    step: Pass
    tile: Tile
    seconds: float  # As the cost model expects.


Write = Callable[[Task, Floats], None]


class Workers:
    """Tiles on any executor: each is sent with its own trains, and written when it is back."""

    # Long enough to hide the round trip, short enough to stop soon.
    tile_seconds = 0.2
    tile_cells = 1 << 20

    def __init__(self, executor: Any, job: Job, write: Write) -> None:
        self._executor, self._job, self._write = executor, job, write

    def count(self) -> int:
        return self._size

    @cached_property
    def _size(self) -> int:
        # Executor has no way to ask: the first is mpi4py's name, the second the standard library's.
        for name in ("num_workers", "_max_workers"):
            if isinstance(count := getattr(self._executor, name, None), int):
                return max(1, count)
        return usable_cores()

    def submit(self, task: Task) -> Any:
        return self._executor.submit(
            compute_block, *self._job.narrowed(task.tile), task.step.method
        )

    def finish(self, task: Task, future: Any) -> bool:
        """Store a finished tile or raise its error. False means that it must be sent again."""
        self._write(task, future.result())
        return True

    def close(self, unfinished: Collection[Any]) -> None:
        running = [future for future in unfinished if not future.cancel()]
        concurrent.futures.wait(running, timeout=1.0)


class Threads(Workers):
    """Threads that live for one call, so that none is lost in a fork, and write for themselves."""

    tile_seconds = 0.05
    tile_cells = 1 << 17  # Stays in a core's cache.

    def __init__(self, count: int, job: Job, write: Write) -> None:
        super().__init__(ThreadPoolExecutor(count, thread_name_prefix="elephant_lp"), job, write)

    def run(self, task: Task) -> None:
        self._write(task, compute_block(self._job, task.tile, task.step.method))

    def submit(self, task: Task) -> Any:
        return self._executor.submit(self.run, task)

    def finish(self, task: Task, future: Future[None]) -> bool:
        future.result()
        return True

    def close(self, unfinished: Collection[Any]) -> None:
        self._executor.shutdown(cancel_futures=True)


class Cluster(Workers):
    """Tiles on Dask. The trains are scattered once, and again only if every copy is lost."""

    _MOST_LOSSES_IN_A_ROW = 3
    _RECOUNT_SECONDS = 2.0  # A cluster may grow while the job runs.

    def __init__(self, client: Any, job: Job, write: Write) -> None:
        super().__init__(client, job, write)
        self._scattered: Any = None
        self._scattered_for: dict[Any, Any] = {}
        self._losses = 0
        self._count, self._counted_at = 1, -math.inf

    def count(self) -> int:
        if time.monotonic() - self._counted_at > self._RECOUNT_SECONDS:
            self._count = max(1, sum(self._executor.nthreads().values()))
            self._counted_at = time.monotonic()
        return self._count

    def submit(self, task: Task) -> Any:
        if self._scattered is None or self._scattered.status != "finished":
            # Without hash=False, calls on equal trains would share, and release, one copy.
            (self._scattered,) = self._executor.scatter([self._job], broadcast=True, hash=False)
        arguments = self._scattered, task.tile, task.step.method
        future = self._executor.submit(compute_block, *arguments, pure=False)
        self._scattered_for[future] = self._scattered
        return future

    def finish(self, task: Task, future: Any) -> bool:
        scattered = self._scattered_for.pop(future)
        try:
            super().finish(task, future)
        except concurrent.futures.CancelledError:
            # Dask reruns a dead worker's tiles by itself, but cancels those whose input is lost.
            if scattered is self._scattered:
                self._scattered, self._losses = None, self._losses + 1
            if self._losses > self._MOST_LOSSES_IN_A_ROW:
                raise
            return False
        self._losses = 0
        return True

    def close(self, unfinished: Collection[Any]) -> None:
        if self._scattered is not None and self._executor.status == "running":
            self._executor.cancel([*unfinished, self._scattered])


def kind_of_workers(executor: object) -> type[Workers]:
    distributed = sys.modules.get("distributed")  # Whoever has a client has imported it.
    if distributed is not None and isinstance(executor, distributed.Client):
        if executor.asynchronous:
            raise TypeError("executor must be a blocking Client, not one with asynchronous=True.")
        return Cluster
    if isinstance(executor, Executor):
        return Workers
    raise TypeError(
        "executor must be a concurrent.futures.Executor or a dask.distributed.Client (extra "
        f"'dask'), not {type(executor).__name__}."
    )
