"""Multi-unit distances on the activity that brains produce, as tests/populations.py draws it."""

import time
from functools import partial
from itertools import product

import numpy as np
import quantities as pq

import elephant_lp
from elephant_lp._kernels.multi_unit.matching import matching_costs
from elephant_lp._kernels.trains import PAIRED
from elephant_lp._pairwise.cost_model import Workload
from elephant_lp._pairwise.tiles import Tile

import populations
from helpers import packed_trials, trials_in_seconds
from measure import against, check_agreement, figure, heading, row, times
from recordings import DATA, load_maze, load_trials
from release import release

# The activity, q, and the target for each number of units. The label cost is 0.3.
RESPONSES = [
    (populations.burst, 10, {400: 7, 1000: 9}),
    (populations.tuned, 2, {400: 10, 1000: 15}),
]
SETTINGS = [(2, 0.3), (2, 1), (10, 0.1), (10, 0.3), (10, 1), (10, 1.3), (50, 0.3)]
ONE_THREAD = {"n_jobs": 1, "progress": False}


def _draw(activity, units, count):
    """Return the first trials of some pairs, and their second trials."""
    pairs = [activity(np.random.default_rng(seed), units) for seed in range(count)]
    return [trials_in_seconds(side) for side in zip(*pairs, strict=True)]


def _paired(sides, q, p, label_cost, package=elephant_lp):
    return partial(package.paired_lp_distance, *sides, q * pq.Hz, p, label_cost, **ONE_THREAD)


def _timed(call):
    started = time.thread_time()
    result = call()
    return time.thread_time() - started, result


def _best(call, turns=2):
    return min(_timed(call)[0] for _ in range(turns))


def _both_versions(call_of, turns):
    """Return the best times of ours and of 0.2.0, which take turns and must agree."""
    calls = call_of(elephant_lp), call_of(release("0.2.0"))
    seconds = []
    for _ in range(turns):
        (mine, result), (old, expected) = map(_timed, calls)
        check_agreement(result, expected)
        seconds.append((mine, old))
    return np.min(seconds, axis=0)


def _compile(*packages, exponents=(1, 2)):
    sides = _draw(populations.burst, 100, 1)
    for package, p in product(packages, exponents):
        _paired(sides, 2, p, 0.3, package)()


def responses():
    columns = ["Activity", "Units", "q (Hz)", "p", "Ours", "0.2.0", "Gain", "Target"]
    heading("A response at two latencies, `label_cost` 0.3, milliseconds a pair", *columns)
    _compile(elephant_lp, release("0.2.0"))
    for (activity, q, targets), p in product(RESPONSES, (2, 1)):
        for units, target in targets.items():
            count = 8 if units == 400 else 3
            call_of = partial(_paired, _draw(activity, units, count), q, p, 0.3)
            mine, old = _both_versions(call_of, turns=2) / count * 1e3
            verdict = against(times(target), old / mine >= target) if p == 2 else ""
            work = activity.__name__, f"{units:,}", q, p
            row(*work, figure(mine), figure(old), times(old / mine), verdict)


def _solving_times(activity, units, count, p):
    """Time the solvers alone at each setting: reading the trials would hide the differences."""
    pairs = [activity(np.random.default_rng(seed), 400) for seed in range(count)]
    pairs = [populations.merged(pair, units) for pair in pairs]
    solve = partial(matching_costs, *map(packed_trials, zip(*pairs, strict=True)), PAIRED)
    seconds = [_best(partial(solve, float(q), float(p), float(k**p))) for q, k in SETTINGS]
    return np.array(seconds) / count


def kinds_of_activity():
    columns = [f"{q} Hz, {label_cost}" for q, label_cost in SETTINGS]
    title = "3,200 spikes a trial, at each q and `label_cost`: time relative to flat firing"
    heading(title, "Activity", "Units", "p", *columns, "Aim")
    _compile(elephant_lp)
    few_kinds = [populations.burst, populations.tuned]
    for p, (units, kinds) in product((2, 1), [(400, populations.STRUCTURED), (4, few_kinds)]):
        flat = _solving_times(populations.flat, units, 16, p)
        row("flat", units, p, *(f"{figure(each * 1e3)} ms" for each in flat), "")
        for activity in kinds:
            ratios = _solving_times(activity, units, 6, p) / flat
            row(activity.__name__, units, p, *map(times, ratios), against("3x", max(ratios) <= 3))


def _matrix(trials, q, p, label_cost, package):
    return partial(package.multiunit_lp_distance, trials, q * pq.Hz, p, label_cost, **ONE_THREAD)


def flat_and_recorded():
    qs = (1, 4, 16, 64, 256)
    columns = ["Activity", "`label_cost`", "p", *(f"{q} Hz" for q in qs), "Target"]
    heading("Flat firing and recorded populations, gain over 0.2.0", *columns)
    _compile(elephant_lp, release("0.2.0"))
    # Each comes with the number of its trials that are compared at 1 Hz.
    works = [
        ("flat, 100 units", _draw(populations.flat, 100, 40)[0], 7),
        ("flat, 400 units", _draw(populations.flat, 400, 20)[0], 4),
    ]
    if DATA.is_dir():
        maze = elephant_lp.cut_trials(*load_maze(), (-250 * pq.ms, 450 * pq.ms))
        works += [("objects", load_trials("objects")[0], 20), ("maze", maze, 10)]
    for (name, trials, count), label_cost, p in product(works, (0.1, 0.6, 1.3), (2, 1)):
        gains = []
        for q in qs:
            # Pairs are quicker at high q, and reading the trials should not hide them.
            call_of = partial(_matrix, trials[: round(count * q**0.3)], q, p, label_cost)
            mine, old = _both_versions(call_of, turns=5)
            gains.append(old / mine)
        row(name, label_cost, p, *map(times, gains), against("1x", min(gains) >= 1))


def slowest_pairs():
    """These are the limits on Ctrl-C, which waits for a task, and so for at least one pair."""
    columns = ["Activity", "Units", "Spikes a trial", "p", "Seconds", "Relative to the plan"]
    heading("The slowest pairs found, at q = 2 Hz and `label_cost` 0.3", *columns)
    _compile(elephant_lp, exponents=(1, 1.3, 2))
    kinds = [(populations.sequence, None), (populations.tuned, 4)]
    for (activity, merged_into), size, p in product(kinds, (125, 375, 625, 1250), (2, 1, 1.3)):
        trials = activity(np.random.default_rng(0), size)
        trials = populations.merged(trials, merged_into or size)
        seconds = _best(_matrix(trials_in_seconds(trials), 2, p, 0.3, elephant_lp), turns=1)
        pair = Tile(range(1), range(1, 2))
        planned = Workload(packed_trials(trials), pair).price_matching(2.0, p).seconds(pair)
        work = activity.__name__, f"{merged_into or size:,}", f"{8 * size:,}", p
        row(*work, figure(seconds), times(seconds / planned))
