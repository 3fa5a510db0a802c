"""multiunit_lp_distance against SciPy's dense assignment solver."""

from functools import partial

import numpy as np
import quantities as pq
from scipy.optimize import linear_sum_assignment

from elephant_lp import multiunit_lp_distance

import naive
from measure import (
    against,
    best_times,
    check_agreement,
    figure,
    heading,
    n_pairs,
    poisson_trains,
    row,
    some_pairs,
    times,
)

# Trials, units, spikes a unit and second, and the targets at each q.
POPULATIONS = [(64, 8, 20, {10: 3, 100: 12}), (24, 100, 10, {10: 4, 100: 25})]


def poisson_trials(count, units, rate, duration):
    return [poisson_trains(units, rate * duration, duration, seed) for seed in range(count)]


def dense_time(trials, q, p, distances):
    """Time the solver alone: its tables are made beforehand."""
    spikes = [naive.labelled([train.magnitude for train in trial]) for trial in trials]
    tables = []
    for i, j in zip(*some_pairs(trials, 10_000 / len(spikes[0][0])), strict=True):
        (x, x_units), (y, y_units) = spikes[i], spikes[j]
        tables.append(naive.cost_table(x, y, q, p, x_units, y_units, 1.0))
        check_agreement(distances[i, j], naive.assigned(x, y, q, p, x_units, y_units, 1.0))
    return best_times(lambda: [linear_sum_assignment(t) for t in tables], budget=0.3)[0] / len(
        tables
    )


def populations():
    columns = ["Work", "q (Hz)", "p", "Ours", "SciPy", "Gain", "Target", "10 s trials", "Target"]
    heading("Multi-unit trials of 1 s, microseconds a pair", *columns)
    for count, units, rate, targets in POPULATIONS:
        trials = poisson_trials(count, units, rate, 1)
        long_trials = poisson_trials(count // 3, units, rate, 10)
        for q, target in targets.items():
            for p in (1, 2):
                run = partial(
                    multiunit_lp_distance, cost_factor=q * pq.Hz, p=p, n_jobs=1, progress=False
                )
                mine, long = best_times(partial(run, trials), partial(run, long_trials), budget=0.3)
                mine, long = np.divide([mine, long], [n_pairs(trials), n_pairs(long_trials)])
                dense = dense_time(trials, q, p, run(trials))
                row(
                    f"{count} trials, {units} units x {rate} spikes",
                    q,
                    p,
                    figure(mine * 1e6),
                    figure(dense * 1e6),
                    times(dense / mine),
                    against(times(target), dense / mine >= target),
                    times(long / mine),
                    against("20x", long / mine <= 20),
                )
