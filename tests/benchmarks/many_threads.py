"""Short jobs with much Python in them, on which more threads could cost time."""

from functools import partial

import numpy as np
import quantities as pq
from threadpoolctl import threadpool_limits

from elephant_lp import (
    decode_sweep,
    lagged_lp_distance,
    lp_distance,
    multiunit_lp_distance,
    selectivity_sweep,
)

from measure import against, best_times, figure, heading, poisson_trains, row, times

QS = [0, *np.geomspace(1, 256, 9)] * pq.Hz
NO_SLOWER = 0.95  # Timings of threads differ by this much.


def _units(n_trials):
    """Make 100 units whose rates spread widely around 3 Hz."""
    rates = 3 * np.random.default_rng(0).lognormal(size=100)
    return {unit: poisson_trains(n_trials, rate, 1, unit) for unit, rate in enumerate(rates)}


def _jobs():
    for n_trials in (24, 100):
        units = _units(n_trials)
        given = units, np.arange(n_trials) % 4, QS
        size = f"100 units, {n_trials} trials, 10 q"
        yield f"`decode_sweep`, {size}", partial(decode_sweep, *given, per_unit=True)
        shuffled = partial(selectivity_sweep, *given, per_unit=True, n_shuffles=99, rng=0)
        yield f"`selectivity_sweep`, {size}, 99 shuffles", shuffled
        yield f"Units kept apart, {size}", partial(multiunit_lp_distance, units, QS, label_cost=2)
    yield "400 trains of 4 spikes, 10 q", partial(lp_distance, poisson_trains(400, 4, 0.2), QS)
    trains, lags = poisson_trains(100, 10, 1), np.linspace(-50, 50, 41) * pq.ms
    yield "100 trains of 10 spikes, 41 lags", partial(lagged_lp_distance, trains, lags, 10 * pq.Hz)


@threadpool_limits.wrap(1)
def many_threads():
    columns = "Work", "One thread (ms)", "`n_jobs=2`", "`n_jobs=32`", "Target"
    heading("Short jobs: the gain from more threads, on however many cores", *columns)
    for work, job in _jobs():
        calls = (partial(job, n_jobs=n_jobs, progress=False) for n_jobs in (1, 2, 32))
        one, *more = best_times(*calls, budget=3)
        verdict = against("no slower", one / max(more) >= NO_SLOWER)
        row(work, figure(one * 1e3), *(times(one / each) for each in more), verdict)
