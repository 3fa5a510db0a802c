"""The selectivity test on trials: equal to a loop, and right about neurons whose code is known."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import quantities as pq
import xarray

from elephant_lp import (
    decode_sweep,
    interval_distance,
    lp_distance,
    multiunit_lp_distance,
    selectivity,
    selectivity_sweep,
)
from elephant_lp._analysis.sweep import schedule

import codes
from helpers import poisson_trials, seconds, train
from recordings import load_trials, needs_recordings

FIELDS = ["r_squared", "explained_variance", "z_score", "p_value"]
QS = [0, 20, 100, np.inf, 20] * pq.Hz
WINDOWS = [[0, 0.2], [0.1, 1]] * pq.s
LABELS = list("bac") * 7 + ["a", "b", "d"]
STRATA = np.arange(24) // 12


@pytest.fixture
def trials(rng):
    return [
        [train(times.round(2), name=name) for times, name in zip(trial, "xyz", strict=True)]
        for trial in poisson_trials(rng, len(LABELS), 3, 3)
    ]


@pytest.fixture(params=["whole", "shared"])
def route(request, monkeypatch):
    if request.param == "shared":
        monkeypatch.setattr(schedule, "_LONGEST_LOCAL_SECONDS", 0.0)


def assert_like(sweep, result, fields=FIELDS):
    assert list(sweep.data_vars) == FIELDS
    for name in fields:
        np.testing.assert_array_equal(sweep[name].values, getattr(result, name), strict=True)


def each_unit(trials):
    return zip("xyz", zip(*trials, strict=True), strict=True)


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize(
    "design", [{}, {"strata": STRATA, "n_jobs": 2}, {"runs": True, "n_jobs": 1}]
)
@pytest.mark.parametrize(
    ("metric", "distance"), [("lp", lp_distance), ("interval", interval_distance)]
)
def test_each_unit_equals_a_loop(metric, distance, design, trials):
    options = {"n_shuffles": 40, "rng": 3, **design}
    sweep = selectivity_sweep(
        trials, LABELS, QS, per_unit=True, window=WINDOWS, metric=metric, **options
    )
    assert sweep.p_value.dims == ("unit", "window", "cost_factor")
    for name, trains in each_unit(trials):
        distances = [distance(trains, QS, window=window) for window in WINDOWS]
        assert_like(sweep.sel(unit=name), selectivity(distances, LABELS, **options))


@pytest.mark.usefixtures("route")
def test_a_population_equals_a_loop(trials):
    label_costs = [0, 0.5, 2]
    sweep = selectivity_sweep(trials, LABELS, QS, 2, label_costs, window=WINDOWS, rng=3)
    distances = [multiunit_lp_distance(trials, QS, 2, label_costs, window=w) for w in WINDOWS]
    assert_like(sweep, selectivity(distances, LABELS, rng=3))


@pytest.mark.usefixtures("route")
def test_given_counts_equals_strata_of_each_units_counts_in_each_window(trials):
    options = {"per_unit": True, "given_counts": True, "strata": STRATA, "rng": 3}
    both = selectivity_sweep(trials, LABELS, QS, window=WINDOWS, **options)
    for index, window in enumerate(WINDOWS):
        alone = selectivity_sweep(trials, LABELS, QS, window=window, **options)
        for name, trains in each_unit(trials):
            counts = [np.count_nonzero((t >= window[0]) & (t <= window[1])) for t in trains]
            distances = lp_distance(trains, QS, window=window)
            strata = list(zip(STRATA, counts, strict=True))
            expected = selectivity(distances, LABELS, strata=strata, runs=False, rng=3)
            assert_like(alone.sel(unit=name), expected)
            assert_like(both.sel(unit=name, window=index), expected, FIELDS[:3])
    assert (both.p_value.sel(cost_factor=0) == 1).all()


@pytest.mark.parametrize("given_counts", [False, True])
def test_an_executor_changes_nothing(given_counts, trials):
    options = {"per_unit": True, "window": WINDOWS, "given_counts": given_counts, "rng": 0}
    with ThreadPoolExecutor(3) as pool:
        remote = selectivity_sweep(trials, LABELS, QS, executor=pool, **options)
    assert remote.identical(selectivity_sweep(trials, LABELS, QS, n_jobs=1, **options))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_it_is_labelled_like_a_decoding_and_survives_netcdf(engine, trials, tmp_path):
    arguments, options = (trials, list("ab") * 12, QS), {"per_unit": True, "window": WINDOWS}
    sweep = selectivity_sweep(*arguments, rng=7, strata=STRATA, **options)
    decoding = decode_sweep(*arguments, **options)
    assert sweep.p_value.coords.identical(decoding.information.coords)
    assert (sweep.n_shuffles, sweep.rng, sweep.n_strata, sweep.given_counts) == (999, 7, 2, 0)
    sweep.to_netcdf(tmp_path / "sweep.nc", engine=engine)
    assert xarray.load_dataset(tmp_path / "sweep.nc", engine=engine).identical(sweep)


def test_counts_that_decide_the_class_draw_a_warning_but_silence_does_not():
    units = {"silent": seconds([[]] * 8), "counting": seconds([[0.1], [0.1, 0.2]] * 4)}
    options = {"per_unit": True, "given_counts": True}
    with pytest.warns(UserWarning, match="In 1 of 2 combinations of unit and window"):
        assert (selectivity_sweep(units, list("ab") * 4, QS, **options).p_value == 1).all()
    del units["counting"]
    assert (selectivity_sweep(units, list("ab") * 4, QS, **options).p_value == 1).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "pool 3 units"),
        ({"per_unit": True, "runs": True}, "cannot be combined with runs"),
        ({"per_unit": True, "runs": np.arange(24)}, "cannot be combined with runs"),
    ],
)
def test_what_given_counts_refuses(options, message, trials):
    with pytest.raises(ValueError, match=message):
        selectivity_sweep(trials, LABELS, QS, given_counts=True, **options)


def simulated(rng, code, count, density="sparse"):
    labels, rate = codes.interleaved_labels(rng), codes.BACKGROUND_HZ[density]
    return [codes.neuron(rng, code, labels, rate) for _ in range(count)], labels


def found(neurons, labels, rng, **options):
    return codes.share_found(selectivity_sweep, neurons, labels, n_shuffles=99, rng=rng, **options)


# Of 300 neurons, 15 are expected, with a standard deviation of 3.8.
NEAR_ONE_IN_TWENTY = pytest.approx(0.05, abs=0.035)


def test_false_positives_without_a_code(rng):
    assert found(*simulated(rng, codes.no_code, 300), rng) == NEAR_ONE_IN_TWENTY


def test_a_rate_code_is_found_but_is_not_taken_for_timing(rng):
    neurons, labels = simulated(rng, codes.rate_code, 300)
    by_decoding = codes.share_found(decode_sweep, neurons, labels, n_shuffles=99, rng=rng)
    # Counts are all there is to this code, so a test of counts alone does best.
    assert (
        2 * by_decoding < found(neurons, labels, rng) < codes.share_found_by_anova(neurons, labels)
    )
    assert found(neurons, labels, rng, given_counts=True) == NEAR_ONE_IN_TWENTY


@pytest.mark.parametrize(
    "code", [codes.latency_code, codes.pattern_code, codes.unlocked_burst_code]
)
def test_timing_codes_are_found_where_counts_find_nothing(code, rng):
    neurons, labels = simulated(rng, code, 60)
    assert codes.share_found_by_anova(neurons, labels) < 0.15
    assert found(neurons, labels, rng) > 0.5
    assert found(neurons, labels, rng, given_counts=True) > 0.5


def test_drift_passes_for_a_code_unless_whole_runs_are_shuffled(rng):
    shares = []
    for _ in range(30):
        labels, blocks = codes.labels_in_blocks(rng, length=5)
        neurons = [codes.drifting_neuron(rng, len(labels), 20) for _ in range(10)]
        shares.append([found(neurons, labels, rng, runs=runs) for runs in (False, blocks)])
    free, by_runs = np.mean(shares, axis=0)
    assert free > 0.3
    assert by_runs == NEAR_ONE_IN_TWENTY


@needs_recordings
def test_ten_of_eleven_units_tell_objects_apart_and_only_after_the_onset():
    trials, stimuli = load_trials("objects")
    starts = np.arange(300, 1000, 100)
    windows = np.column_stack([starts, starts + 100]) * pq.ms
    sweep = selectivity_sweep(
        trials, stimuli, codes.QS, per_unit=True, window=windows, runs=False, rng=0
    )
    significant = (sweep.p_value <= 0.05).any("cost_factor")
    assert significant.any("window").sum() == 10
    assert not significant.where(sweep.window_stop <= 0.5, False).any()
    assert significant.isel(window=3).sum() >= 5  # From 100 ms after the onset.
