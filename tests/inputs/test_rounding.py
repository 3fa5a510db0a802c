"""Where a trial lay in the recording changes nothing."""

import neo
import neo.utils
import numpy as np
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st

from elephant_lp import (
    consensus,
    cut_trials,
    decode,
    lp_alignment,
    lp_distance,
    multiunit_lp_distance,
)

from helpers import assert_close, train
from recordings import load_trials, needs_recordings

S, MS = pq.s, pq.ms
DAY = 86_400
QS = [0, 20, 300, np.inf] * pq.Hz
RATES = [1000, 30_000, 44_100, 32_768, 24_414.0625, 30_000.1234, 10_000 * np.pi]
PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "min": 1 / 60}


def assert_alike(trials, originals, labels, **options):
    """Compare what must not depend on the origin. An empty train shows the counts."""
    window = options.get("window")
    actual = lp_distance(trials, QS, 1, **options)
    expected = lp_distance(originals, QS, 1, window=window)
    np.testing.assert_array_equal(actual[[0, -1]], expected[[0, -1]])
    np.testing.assert_array_equal(actual == 0, expected == 0)
    assert_close(actual, expected)
    assert_close(decode(actual, labels).confusion, decode(expected, labels).confusion)


@given(
    st.integers(0, 2**32),
    st.sampled_from(RATES),
    st.lists(st.sampled_from(list(PER_SECOND)), min_size=2, max_size=4),
    st.booleans(),
)
def test_gridded_trials_at_random_origins(seed, rate, units, on_one_clock):
    rng, size, span = np.random.default_rng(seed), 16, int(rate)
    # Few places, some evenly spaced, so that spikes coincide and distances tie.
    places = np.unique(rng.integers(1, span - 30, size=(4, 1)) + np.array([0, 7, 14]))
    places = np.concatenate([[0], places, [span]])
    ticks = [np.sort(rng.choice(places, rng.integers(4), replace=False)) for _ in range(size)]
    ticks[0], labels = ticks[0][:0], np.arange(size) % 2
    originals = [train(each / rate, t_stop=span / rate) for each in ticks]
    window = tuple(np.sort(rng.choice(places, 2)) / rate * S)
    firsts = np.sort(rng.choice(DAY // 2, size, replace=False)) * 2 * span
    firsts += rng.integers(span, size=size)
    origins = firsts / rate + (0 if on_one_clock else rng.random(size) / 10)

    def on_clock(trial, counts):
        return (firsts[trial] + counts) / rate if on_one_clock else origins[trial] + counts / rate

    sliced = []
    for trial, counts in enumerate(ticks):
        unit = units[trial % len(units)]
        times, start, stop = (on_clock(trial, c) * PER_SECOND[unit] for c in (counts, 0, span))
        sliced.append(train(times, unit, stop, t_start=start))
    times = np.concatenate([on_clock(*each) for each in enumerate(ticks)])
    recording = train(times * PER_SECOND[units[0]], units[0], np.inf)
    events = pq.Quantity(origins * PER_SECOND[units[1]], units[1])
    cut = cut_trials(recording, events, (0 * S, span / rate * S))
    for part in (None, window):
        assert_alike(sliced, originals, labels, window=part, relative=True)
        assert_alike(cut, originals, labels, window=part)


@pytest.mark.parametrize("rate", RATES[:-1])
def test_separate_cuts_give_the_very_same_times(rate, rng):
    ticks = np.sort(rng.choice(int(rate), 30, replace=False))
    for first in rng.integers(int(DAY * rate), size=20):
        recording = train((first + ticks) / rate, t_stop=np.inf)
        (trial,) = cut_trials(recording, [first / rate] * S, [0, 1] * S)
        np.testing.assert_array_equal(trial.magnitude, ticks / rate)


def test_an_odd_grid_measured_from_between_two_samples(rng):
    rate, firsts = 30_000.1234, rng.integers(DAY * 30_000, size=24)
    ticks = [np.sort(rng.choice(40, 2, replace=False)) * 97 for _ in firsts]
    originals = [train(0.2 + each / rate) for each in ticks]
    trials = [
        train((first + each) / rate, t_start=first / rate - 0.2, t_stop=np.inf)
        for first, each in zip(firsts, ticks, strict=True)
    ]
    assert_alike(trials, originals, np.arange(24) % 3, relative=True)


def test_times_on_no_grid_agree_and_hardly_move(rng):
    pattern, origins = np.sort(rng.random(500)), np.sort(rng.choice(DAY // 2, 20)) * 2.0 + 0.3
    times = origins[:, None] + pattern
    trials = cut_trials(train(times.ravel(), t_stop=np.inf), origins * S, [0, 1] * S)
    assert not lp_distance(trials, QS).any()
    assert (np.abs(np.array(trials) - (times - origins[:, None])) <= np.spacing(times)).all()


@pytest.mark.parametrize("rate", [30_000.1234, None])
def test_many_spikes_of_which_few_agree(rate, rng):
    ticks = np.sort(rng.choice(10**6, (3, 3000), replace=False))
    ticks[1:, :5] = ticks[0, :5] = [1, 20, 21, 50, 70]
    patterns = ticks / rate if rate else (ticks + np.sin(ticks)) / 30_000
    origins = np.array([1000.3, 40_000.1, 80_000.7])
    recording = train((origins[:, None] + patterns).ravel(), t_stop=DAY)
    trials = cut_trials(recording, origins * S, [0, 40] * S)
    assert_close(lp_distance(trials, QS[-1]), lp_distance(patterns * S, QS[-1]))
    assert not rate or np.array_equal(trials, np.sort(patterns))


@given(st.lists(st.floats(0, 1e12), min_size=1, max_size=8), st.floats(-1e9, 1e9))
def test_no_time_moves_further_than_its_rounding(times, origin):
    times = np.sort(times) + origin
    (trial,) = cut_trials(times * S, [origin] * S, [0, 2e12] * S)
    rounding = 2 * (np.spacing(np.abs(times)) + np.spacing(abs(origin))) + 1e-100
    assert (
        np.abs(trial.magnitude - (times - origin)) <= rounding + np.spacing(times - origin)
    ).all()


def test_one_event_off_the_grid_leaves_the_others_on_it():
    origins = np.array([50_000.1, 60_000 + np.pi / 10, 70_000.7])
    recording = train([50_000.101, 50_000.4, 60_000.5, 70_000.702, 70_001.3], t_stop=DAY)
    first, _, last = cut_trials(recording, origins * S, [0, 1] * S)
    assert (first.magnitude.tolist(), last.magnitude.tolist()) == ([0.001, 0.3], [0.002, 0.6])


def test_seven_tenths_after_two_events():
    recording = train([100.7, 200.7], t_stop=300)
    cut = cut_trials(recording, [100, 200] * S, [0, 1] * S)
    sliced = [recording.time_slice(start * S, (start + 1) * S) for start in (100, 200)]
    for trials, relative in ((cut, False), (sliced, True)):
        for window in (None, [0, 0.7] * S):
            options = {"window": window, "relative": relative}
            assert not lp_distance(trials, QS, 1, **options).any()
            assert not multiunit_lp_distance([[t, t] for t in trials], QS, **options).any()
            assert lp_alignment(*trials, QS[-1], **options).pairs.tolist() == [[0, 0]]
            assert consensus(trials, QS[-1], **options).spiketrain.magnitude.tolist() == [0.7]


def test_trials_that_neo_cut():
    segment = neo.Segment()
    segment.spiketrains.append(train([1.7, 100.7], t_stop=300))
    epochs = neo.Epoch([1, 100] * S, [0.8, 0.8] * S, labels=np.array(["a", "b"]))
    segments = neo.utils.cut_segment_by_epoch(segment, epochs, reset_time=True)
    trials = [each.spiketrains[0] for each in segments]
    for stop in (0.7, 0.8):
        assert lp_distance(trials, 0 * pq.Hz, others=[[] * S], window=[0, stop] * S).all()
        assert len(cut_trials(trials[1], [0] * S, [0, stop] * S)[0]) == 1


@pytest.mark.parametrize(("time", "count"), [(3599.9998, 0), (3599.9999, 1)])
def test_a_float32_event_is_known_to_half_a_step(time, count):
    event = pq.Quantity(np.float32([3600]), S)
    for events in (event, list(event)):
        assert len(cut_trials(train([time], t_stop=4000), events, [0, 1] * S)[0]) == count


def test_a_float32_event_does_not_blur_the_spikes():
    times = 3600 + np.arange(1, 50) / 30_000
    (trial,) = cut_trials(train(times, t_stop=4000), pq.Quantity(np.float32([3600]), S), [0, 1] * S)
    np.testing.assert_array_equal(trial.magnitude, np.arange(1, 50) / 30_000)


def test_float32_spikes_on_a_millisecond_grid():
    ticks = np.array([1, 300, 699, 700, 701])
    trials = [
        train(np.float32(start + ticks / 1000), t_start=start, t_stop=start + 1)
        for start in (100.1, 250.3)
    ]
    options = {"window": [0, 0.7] * S, "relative": True}
    assert not lp_distance(trials, QS, **options).any()
    assert len(lp_alignment(*trials, **options).pairs) == 4


@pytest.mark.parametrize("gap", [1e-9, 2**-53])
def test_times_given_directly_are_never_rounded(gap):
    trials = [train([0.5]), train([0.5 + gap])]
    expected = (0.5 + gap) - 0.5
    assert lp_distance(trials, p=1)[0, 1] == expected
    assert lp_distance([*trials, train([50.5], t_start=50)], p=1, relative=True)[0, 1] == expected
    assert lp_distance([*trials, [500] * MS], p=1)[0, 1] == expected


def test_a_nanosecond_counts_a_day_into_the_recording():
    origins = np.array([DAY - 2.0, DAY])
    recording = train(origins + np.array([0.7, 0.7 + 1e-9]), t_stop=np.inf)
    trials = cut_trials(recording, origins * S, [0, 1] * S)
    assert lp_distance(trials, p=1)[0, 1] == pytest.approx(1e-9, abs=2 * np.spacing(DAY))
    assert lp_distance(trials, p=1, window=[0, 0.7] * S)[0, 1] == 1


def test_counts_of_microseconds_since_1970_stay_exact():
    start = 1_700_000_000_000_000
    trials = [train(np.array([start + k]), "us", start + 9, t_start=start) for k in (4, 5)]
    assert_close(lp_distance(trials, 1 * pq.MHz, relative=True)[0, 1], 1)


def test_the_same_sample_in_two_units_coincides():
    ticks = np.arange(1, 3000)
    samples = pq.Quantity(ticks, pq.CompoundUnit("1/30000*s"))
    assert not lp_distance([ticks / 30_000 * S, ticks / 30 * MS, samples], QS).any()


@needs_recordings
def test_objects_on_a_continuous_clock(rng):
    trials, labels = load_trials("objects")
    origins = np.cumsum(rng.integers(2000, 400_000, len(trials))) / 1000
    units = [
        train(
            np.concatenate([o + t.magnitude for o, t in zip(origins, unit, strict=True)]),
            "s",
            np.inf,
        )
        for unit in zip(*trials, strict=True)
    ]
    cut = cut_trials(units, origins * S, (trials[0][0].t_start, trials[0][0].t_stop))
    for mine, theirs in zip(zip(*cut, strict=True), zip(*trials, strict=True), strict=True):
        assert_alike(mine, theirs, labels, window=[0.6, 0.7] * S)
