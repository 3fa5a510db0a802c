"""Running a plan: its passes are cut into tiles, and each tile is a task."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from .._kernels.single_unit.banded_dp import lone_pair_cost
from .._parallel.options import Options
from .._parallel.runner import Runner
from .._parallel.workers import Shared, Task
from .._utils.arrays import Floats, Trains
from .blocks import Job, compile_here, compute_block, root
from .metrics import Metric, Pass, plan
from .output import Result
from .tiles import split

_MOST_SPIKES_UNPLANNED = 512  # The whole table then takes no longer than a plan.


def _tasks(passes: list[Pass], result: Result, runner: Runner) -> Iterator[Task]:
    remaining = sum(step.seconds for step in passes)

    def longest() -> float:
        return runner.task_seconds(remaining)

    for step in passes:
        cells = max(runner.workers.task_cells // len(step.places), 1 << 8)
        for tile in split(result.whole, step.timetable, longest, cells):
            seconds = step.timetable.seconds(tile)
            remaining -= seconds
            store = partial(result.write, tile, step.places)
            yield Task(compute_block, (tile, step.method), seconds, store)


def fill(job: Job, passes: list[Pass], result: Result, runner: Runner) -> None:
    """Compute passes into an open result."""
    methods = [step.method for step in passes]
    shared = Shared(job, Job.narrowed)
    runner.run(_tasks(passes, result, runner), shared, partial(compile_here, methods))


def compute_passes(job: Job, passes: list[Pass], result: Result, options: Options) -> None:
    if options.allow_shortcut and passes[0].survey.is_tiny:
        for step in passes:
            result.write(result.whole, step.places, compute_block(job, result.whole, step.method))
        return
    with Runner(options, sum(step.seconds for step in passes), "Distances") as runner:
        fill(job, passes, result, runner)


def matrix(rows: Trains, columns: Trains | None, metric: Metric, options: Options) -> Floats:
    """Compute the distances of packed trains at one q. Without `columns`, among the rows."""
    result = Result((), columns is None)
    result.settle(rows.size, (columns or rows).size)
    return compute(rows if columns is None else rows.followed_by(columns), metric, result, options)


def compute(trains: Trains, metric: Metric, result: Result, options: Options) -> Floats:
    times, bounds = trains.times, trains.bounds
    if (  # One distance of two short trains is found sooner than planned.
        len(bounds) == 3
        and len(times) <= _MOST_SPIKES_UNPLANNED
        and len(metric.qs) == len(metric.label_costs) == metric.n_units == 1
        and 0 < (q := metric.qs[0]) < math.inf
        and metric.algorithm in ("auto", "dp")
        and options.allow_shortcut
    ):
        cost = lone_pair_cost(times, bounds, q, p := metric.p)
        distance = cost if p == 1 else math.sqrt(cost) if p == 2 else root(np.array([cost]), p)[0]
        return result.of_one_pair(distance)
    array = result.open()
    if array.size:
        compute_passes(Job(trains, metric.p), plan(trains, result.whole, metric), result, options)
    return array
