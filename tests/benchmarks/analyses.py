"""The way from a recording to a finding, against version 0.1.0."""

import tempfile
from functools import partial

import numpy as np
import quantities as pq
from threadpoolctl import threadpool_limits

from elephant_lp import consensus, cut_trials, decode, decode_sweep, embed, lp_distance

from measure import (
    against,
    best_times,
    check_agreement,
    figure,
    heading,
    once,
    one_core,
    peak_megabytes,
    poisson_trains,
    row,
    times,
)
from recordings import DATA, load_maze
from release import release

COLUMNS = "Work", "Ours (ms)", "0.1.0 (ms)", "Gain", "Target"
MAZE_WINDOW, MAZE_QS = [-250, 450] * pq.ms, [0, *np.geomspace(1, 256, 9)] * pq.Hz


def report(work, mine, theirs, target):
    gain = theirs / mine
    verdict = against(times(target), gain >= target)
    row(work, figure(mine * 1e3), figure(theirs * 1e3), times(gain), verdict)


@threadpool_limits.wrap(1)
def decoding():
    heading("Decoding with 1,000 shuffles, one thread", *COLUMNS)
    for count, classes, target in [(100, 4, 5), (400, 8, 4), (420, 21, 10), (400, 50, 20)]:
        distances = lp_distance(poisson_trains(count, 10, 1), 10 * pq.Hz)
        given = {"distances": distances, "labels": np.arange(count) % classes}
        ours = partial(decode, **given, n_shuffles=1000, rng=0, n_jobs=1, progress=False)
        theirs = partial(release("0.1.0").decode, **given, n_shuffles=1000, rng=0)
        check_agreement(ours().shuffled_information, theirs().shuffled_information)
        report(f"{count} trials in {classes} classes", *best_times(ours, theirs, budget=6), target)
    given = poisson_trains(107, 1500, 300), np.arange(1, 299, 3) * pq.s, [-250, 450] * pq.ms
    calls = (partial(function, *given) for function in (cut_trials, release("0.1.0").cut_trials))
    report("`cut_trials`, 107 units x 100 events", *best_times(*calls), 6)


@threadpool_limits.wrap(1)
def centroids():
    columns = "Work", "Centroid (ms)", "Power mean (ms)", "Ratio", "Target"
    heading("The two classifiers with 999 shuffles, one thread", *columns)
    for count, classes in [(100, 4), (400, 8), (420, 21), (2000, 8)]:
        distances = lp_distance(poisson_trains(count, 10, 1), 10 * pq.Hz)
        options = {"n_shuffles": 999, "rng": 0, "n_jobs": 1, "progress": False}
        run = partial(decode, distances, np.arange(count) % classes, **options)
        centroid, mean = best_times(partial(run, classifier="centroid"), run, budget=3)
        work = f"{count:,} trials in {classes} classes"
        verdict = against("up to 2x", centroid <= 2 * mean)
        row(work, figure(centroid * 1e3), figure(mean * 1e3), times(centroid / mean), verdict)


@threadpool_limits.wrap(1)
def sweep_threads():
    columns = "Shuffles", "Two threads (ms)", "One thread (ms)", "Gain", "Target"
    heading("`decode_sweep` of `maze`: 107 units, 100 trials, 4 classes, 10 q", *columns)
    if DATA.is_dir():
        given = cut_trials(*load_maze(), MAZE_WINDOW), np.arange(100) % 4, MAZE_QS
        for n_shuffles, target in [(999, 1.7), (0, 1)]:
            options = {"per_unit": True, "n_shuffles": n_shuffles, "rng": 0, "progress": False}
            calls = (partial(decode_sweep, *given, n_jobs=n, **options) for n in (2, 1))
            report(n_shuffles, *best_times(*calls, budget=8), target)


def _maze_in_a_loop(units, onsets, labels):
    """As version 0.1.0 does it."""
    old, results = release("0.1.0"), []
    for trains in zip(*old.cut_trials(units, onsets, MAZE_WINDOW), strict=True):
        distances = old.lp_distance(trains, MAZE_QS, n_jobs=1, progress=False)
        results.append(old.decode(distances, labels, n_shuffles=1000, rng=0))
    return results


def _maze_in_one_call(units, onsets, labels, n_jobs):
    trials, options = cut_trials(units, onsets, MAZE_WINDOW), {"n_jobs": n_jobs, "progress": False}
    return decode_sweep(trials, labels, MAZE_QS, per_unit=True, n_shuffles=1000, rng=0, **options)


@threadpool_limits.wrap(1)
def sweeps():
    heading("From continuous trains to p-values, 1,000 shuffles", *COLUMNS)
    if DATA.is_dir():
        maze = *load_maze(), np.arange(100) % 4
        _maze_in_a_loop(maze[0][:8], *maze[1:])
        theirs = once(partial(_maze_in_a_loop, *maze))
        (one,) = best_times(partial(_maze_in_one_call, *maze, 1), budget=6)
        report("`maze`: 107 units, 100 trials, 4 classes, 10 q", one, theirs, 5)

    heading("The memory of a sweep, two threads, no shuffles", "Work", "Seconds", "MB", "Target")
    trials = [poisson_trains(100, 20, 2, seed) for seed in range(400)]
    windows = np.add.outer(np.arange(20) * 0.09, [0, 0.2]) * pq.s
    qs, options = np.geomspace(1, 500, 12) * pq.Hz, {"per_unit": True, "progress": False}
    run = partial(decode_sweep, trials, np.arange(400) % 8, qs, window=windows, **options)
    seconds, memory = once(run), peak_megabytes(run)
    work = "100 units x 20 windows x 12 q x 400 trials"
    row(work, figure(seconds), figure(memory), against("1 GB", memory < 1000))


def _patterned(count, seed):
    rng = np.random.default_rng(seed)
    pattern = rng.uniform(0.05, 0.95, 8)
    evoked = (rng.normal(pattern, 0.01)[rng.random(8) > 0.25] for _ in range(count))
    return [np.sort([*spikes, *rng.random(rng.poisson(2))]) * pq.s for spikes in evoked]


def consensus_trains():
    heading("Consensus of 400 trials of 8 spikes, q = 20 Hz, one core", *COLUMNS)
    functions, q = (consensus, release("0.1.0").consensus), 20 * pq.Hz
    with one_core():
        for kind, trials in {
            "A pattern": _patterned(400, 0),
            "Poisson": poisson_trains(400, 8, 1),
        }.items():
            report(kind, *best_times(*(partial(f, trials, q) for f in functions)), 10)
    heading("Its mean cost over 40 sets of 30 trials", "p", "Ours", "0.1.0", "Target")
    sets = [_patterned(30, seed) for seed in range(20)]
    sets += [poisson_trains(30, 15, 1, seed) for seed in range(20)]
    for p in (1, 1.5, 2):
        mine, theirs = (np.mean([f(trials, q, p).cost for trials in sets]) for f in functions)
        row(p, f"{mine:.4f}", f"{theirs:.4f}", against("no more", mine <= theirs * (1 + 1e-12)))


@threadpool_limits.wrap(1)
def embedding():
    heading("`embed(spectrum=False)`, trains of 20 spikes, one thread", *COLUMNS)
    trains, q = poisson_trains(20_000, 20, 1), 10 * pq.Hz
    distances = lp_distance(trains[:4000], q)
    ours, theirs = partial(embed, distances, spectrum=False), []
    slow = once(lambda: theirs.append(release("0.1.0").embed(distances)))
    np.testing.assert_allclose(ours().coordinates, theirs[0].coordinates, rtol=0, atol=1e-9)
    quick, share = best_times(ours)[0], peak_megabytes(ours) * 1e6 / distances.nbytes
    report("4,000 trials", quick, slow, 15)
    row("Its extra memory", "", "", f"{share:.0%} of the matrix", against("25%", share < 0.25))
    with tempfile.TemporaryDirectory() as folder:
        out = np.lib.format.open_memmap(f"{folder}/d.npy", "w+", np.float64, (20_000, 20_000))
        lp_distance(trains, q, out=out, progress=False).flush()
        large = once(partial(embed, out, spectrum=False))
    growth = large / quick / 25
    row(
        "A memmap of 20,000",
        figure(large * 1e3),
        "",
        f"{times(growth)} N^2",
        against("1.5x", growth < 1.5),
    )


@threadpool_limits.wrap(1)
def cross_validation():
    from sklearn.model_selection import cross_val_score
    from sklearn.neighbors import KNeighborsClassifier
    from sklearn.pipeline import make_pipeline

    from elephant_lp.sklearn import LpDistanceTransformer

    heading(
        "Ten folds of 1,000 trains of 20 spikes", "One matrix (ms)", "The transformer (ms)", "Gain"
    )
    trains, labels, q = poisson_trains(1000, 20, 1), np.arange(1000) % 4, 10 * pq.Hz
    model = KNeighborsClassifier(metric="precomputed")
    pipeline = make_pipeline(LpDistanceTransformer(q, n_jobs=1), model)
    sliced, anew = best_times(
        lambda: cross_val_score(model, lp_distance(trains, q, n_jobs=1), labels, cv=10),
        lambda: cross_val_score(pipeline, trains, labels, cv=10),
    )
    row(figure(sliced * 1e3), figure(anew * 1e3), times(anew / sliced))
