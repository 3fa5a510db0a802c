"""multiunit_lp_distance against general assignment solvers, and against version 0.1.0."""

from functools import partial
from importlib import import_module
from importlib.util import find_spec
from itertools import product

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
    once,
    poisson_trains,
    row,
    some_pairs,
    times,
)
from release import release

# Trials, units, spikes a unit and second, and the targets at each q.
POPULATIONS = [(64, 8, 20, {10: 3, 100: 12}), (24, 100, 10, {10: 4, 100: 25})]
# Trials, units, spikes a unit, and the target at each q and label cost.
MANY_UNITS = [
    (8, 100, 10, {(2, 0.3): 3}),
    (5, 400, 8, {(2, 0.3): 8, (10, 1): 3.5}),
    (3, 1000, 8, {(2, 0.3): 12, (10, 1): 7}),
]


def poisson_trials(count, units, rate, duration):
    return [poisson_trains(units, rate * duration, duration, seed) for seed in range(count)]


def _call(function, trials, q, p, label_cost=1.0):
    return partial(function, trials, q * pq.Hz, p, label_cost, n_jobs=1, progress=False)


def _tables(trials, q, p, distances, spikes_in_all=10_000):
    """Make the cost tables of some pairs, with no more rows than columns as solvers prefer."""
    spikes = [naive.labelled([train.magnitude for train in trial]) for trial in trials]
    tables = []
    for i, j in zip(*some_pairs(trials, spikes_in_all / len(spikes[0][0])), strict=True):
        (x, x_units), (y, y_units) = sorted([spikes[i], spikes[j]], key=lambda each: len(each[0]))
        tables.append(naive.cost_table(x, y, q, p, x_units, y_units, 1.0))
        check_agreement(distances[i, j], naive.assigned(x, y, q, p, x_units, y_units, 1.0))
    return tables


def _solve_all(solver, tables):
    return [solver(table) for table in tables]


def dense_time(trials, q, p, distances):
    """Time SciPy's solver alone: its tables are made beforehand."""
    tables = _tables(trials, q, p, distances)
    solve = partial(_solve_all, linear_sum_assignment, tables)
    return best_times(solve, budget=0.3)[0] / len(tables)


def _solvers():
    """List those installed. With a limit, a solver may leave rows unmatched."""
    solvers = [("SciPy", linear_sum_assignment)]
    for name in filter(find_spec, ["lapcpp", "laprust"]):
        solve = partial(import_module(name).lapjv, extend_cost=True, return_cost=False)
        solvers += [(name, solve), (name, partial(solve, cost_limit=2.0))]
    return solvers


def general_solvers():
    columns = ["Work", "q (Hz)", "p", "Ours", "SciPy", "Best rival", "Gain"]
    heading("Against solvers that are given their tables, microseconds a pair", *columns)
    names, solvers = zip(*_solvers(), strict=True)
    for count, units, rate in [(128, 4, 5), (64, 6, 10), (32, 8, 20), (4, 100, 10)]:
        trials = poisson_trials(count, units, rate, 1)
        for q, p in product((0.1, 10, 100), (1, 1.3, 2)):
            run = _call(multiunit_lp_distance, trials, q, p)
            tables = _tables(trials, q, p, run(), 2_500)
            for solver in solvers:
                savings = [(2 - tables[0][s(tables[0])]).sum() for s in (solvers[0], solver)]
                check_agreement(*savings)
            calls = [partial(_solve_all, solver, tables) for solver in solvers]
            mine, *theirs = best_times(run, *calls, budget=0.2) * 1e6
            mine, theirs = mine / n_pairs(trials), np.divide(theirs, len(tables))
            best = f"{figure(theirs.min())} ({names[theirs.argmin()]})"
            work = f"{units} units x {rate} spikes"
            row(work, q, p, figure(mine), figure(theirs[0]), best, times(theirs.min() / mine))


def _both_versions(trials, q, p, label_cost):
    functions = (multiunit_lp_distance, release("0.1.0").multiunit_lp_distance)
    return [_call(function, trials, q, p, label_cost) for function in functions]


def _one_turn(calls):
    """Time two calls, and check the results of that very run: it may take seconds."""
    results = []
    seconds = [once(lambda call=call: results.append(call())) for call in calls]
    check_agreement(*results)
    return seconds


def many_units():
    columns = ["Work", "q (Hz)", "`label_cost`", "p", "Ours", "0.1.0", "Gain", "Target"]
    heading("Large populations in trials of 1 s, milliseconds a pair", *columns)
    for count, units, rate, targets in MANY_UNITS:
        trials = poisson_trials(count, units, rate, 1)
        for ((q, label_cost), target), p in product(targets.items(), (1, 2)):
            _one_turn(_both_versions([trial[:100] for trial in trials], q, p, label_cost))
            calls = _both_versions(trials, q, p, label_cost)
            turns = [_one_turn(calls) for _ in range(1 if units == 1000 else 3)]
            mine, old = np.min(turns, axis=0) / n_pairs(trials) * 1e3
            verdict = against(times(target), old / mine >= target)
            work = f"{units:,} units x {rate} spikes"
            row(work, q, label_cost, p, figure(mine), figure(old), times(old / mine), verdict)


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
