"""What users hand in, and the right answer to each. Distances are at p = 1."""

import pickle
import warnings

import neo
import numpy as np
import pytest
import quantities as pq
from neo.core.spiketrainlist import SpikeTrainList

from elephant_lp import lp_distance

from helpers import assert_close, seconds, train

HZ, MS, S = pq.Hz, pq.ms, pq.s


def between(a, b, q=1 * HZ, **kwargs):
    return lp_distance([a, b], q, 1, **kwargs)[0, 1]


def segment_of(trains):
    segment = neo.Segment()
    segment.spiketrains.extend(trains)
    return segment


@pytest.mark.parametrize(
    "container",
    [
        list,
        tuple,
        iter,
        lambda trains: (each for each in trains),
        lambda trains: dict(enumerate(trains)).values(),
        lambda trains: SpikeTrainList(items=trains),
        segment_of,
        neo.Group,
    ],
)
def test_containers(container):
    trains = [train([]), train([1.0, 2.0]), train([1.5])]
    expected = np.array([[0, 2, 1], [2, 0, 1.5], [1, 1.5, 0]])
    assert_close(lp_distance(container(trains), p=1), expected)
    assert_close(lp_distance(trains, p=1, others=container(trains)), expected)


def test_a_multiplexed_list_keeps_its_empty_trains():
    trains = SpikeTrainList.from_spike_time_array(
        np.array([0.5, 0.7]), np.array([0, 2]), [0, 1, 2], t_stop=1 * S, units="s"
    )
    assert_close(lp_distance(trains, p=1)[0], [0, 1, 0.2])


def test_lazy_proxies_are_loaded():
    segment = neo.io.ExampleIO("x.fake").read_block(lazy=True).segments[0]
    shifted = [proxy.load()[1:] for proxy in segment.spiketrains]
    np.testing.assert_array_equal(lp_distance(segment, others=shifted), np.ones((3, 3)))


@pytest.mark.parametrize("q", [100 * HZ, 0.1 * pq.kHz, 1 / (10 * MS), 6000 / pq.min])
def test_rows_of_a_quantity_are_trains(q):
    assert_close(lp_distance([[10, 20, 30], [12, 24, 30]] * MS, q, 1)[0, 1], 0.6)


def test_mixed_time_units():
    samples = pq.CompoundUnit("1/30000*s")
    trains = [[0.010] * S, [12] * MS, [14_000] * pq.us, [480] * samples]
    assert_close(lp_distance(trains, 100 * HZ, 1)[0], [0, 0.2, 0.4, 0.6])


def test_the_same_time_in_two_units_coincides():
    assert between([9] * MS, [0.009] * S, np.inf * HZ) == 0


def test_a_list_of_rates_in_mixed_units():
    distances = lp_distance([[10] * MS, [12] * MS], [100 * HZ, 0.2 * pq.kHz], 1)
    assert_close(distances[:, 0, 1], [0.2, 0.4])


def test_integer_times():
    a, b = (train(np.array([time], dtype=np.uint32), "ms") for time in (10, 12))
    assert_close([between(a, b, 100 * HZ), between(b, a, 100 * HZ)], [0.2, 0.2])
    assert between(train(np.array([1500]), "ms", 2000), train(np.array([1]), "s", 2)) == 0.5


def test_float32_strided_and_read_only_arrays(rng):
    narrow = rng.uniform(0, 100, (2, 40)).astype(np.float32)
    narrow.flags.writeable = False
    awkward = [train(times[::-2], "ms") for times in narrow]
    plain = [train(times[::-2].astype(np.float64), "ms") for times in narrow]
    assert between(*awkward, 77 * HZ) == between(*plain, 77 * HZ)


def test_unsorted_and_repeated_times():
    assert between([3, 1, 2] * S, [1, 2, 3] * S) == 0
    assert between([1, 1] * S, [1] * S, sort=False) == 1


@pytest.mark.parametrize("algorithm", ["auto", "shift", "dp"])
def test_empty_input(algorithm):
    distances = lp_distance(seconds([[], [], [0.5]]), p=1, algorithm=algorithm)
    assert distances.tolist() == [[0, 0, 1], [0, 0, 1], [1, 1, 0]]
    assert lp_distance([], algorithm=algorithm).shape == (0, 0)
    assert lp_distance([[1] * S], algorithm=algorithm).tolist() == [[0]]
    assert lp_distance([[1] * S], [] * HZ, algorithm=algorithm).shape == (0, 1, 1)
    assert not lp_distance([[] * S] * 200, algorithm=algorithm).any()
    assert between(np.arange(70_000) * S, [] * S, algorithm=algorithm) == 70_000


@pytest.mark.parametrize("offset", [0, 86_400, -5])
def test_far_and_negative_times(offset):
    assert_close(between([offset] * S, [offset + 0.012] * S, 100 * HZ), 1.2)


def test_the_result_is_a_plain_array():
    distances = lp_distance([train([1]), train([2])], [0, 1] * HZ)
    assert (type(distances), distances.dtype, distances.shape) == (np.ndarray, "float64", (2, 2, 2))


def test_trains_that_share_no_time():
    trains = [train([1], t_stop=10), train([11], t_start=10, t_stop=20), train([], t_stop=5)]
    assert lp_distance(trains, p=1, relative=True)[0, 1] == 0
    with pytest.warns(UserWarning, match="share no time.*relative=True") as caught:
        assert lp_distance(trains[:2], p=1)[0, 1] == 2
    assert [warning.filename for warning in caught] == [__file__]


def test_overlapping_recordings_give_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert between(train([1], t_stop=10), train([9000], "ms", 20_000, t_start=9000)) == 2


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_window_is_closed(dtype):
    spikes = train(np.array([0.0089, 0.009, 0.5, 0.7], dtype=dtype), t_stop=0.7)
    for window in [(9 * MS, 700 * MS), [9, 700] * MS, ((9 * MS).rescale(S), 0.7 * S)]:
        assert between(spikes, train([]), window=window) == 3


def test_a_window_applies_after_relative():
    a = train([0.1, 0.3, 0.6], t_stop=1)
    b = train([1000.1, 1000.3, 1000.30001], t_start=1000, t_stop=1001)
    assert between(a, b, 0 * HZ, window=(0.1 * S, 0.3 * S), relative=True) == 0
    assert between(b, train([]), 0 * HZ, window=(0.1 * S, 0.3 * S), relative=True) == 2


def test_input_is_never_modified():
    trains = [train([3.0, 1.0, 2.0], t_start=0.5), train([2500.0, 1500.0], "ms", 9000)]
    q = [5, 1] * HZ
    before = pickle.dumps((trains, q))
    lp_distance(trains, q, window=(1 * S, 2 * S), relative=True)
    lp_distance(trains[:1], q, relative=True)
    assert pickle.dumps((trains, q)) == before


GOOD = [train([1.0]), train([2.0])]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"spiketrains": [GOOD[0], np.array([1.0])]}, r"spiketrains\[1\].*without a unit"),
        ({"spiketrains": [[1.0], [2.0]]}, r"spiketrains\[0\].*without a unit"),
        ({"others": [train([1.0], "mV", t_start=0)]}, r"others\[0\] must hold times.*mV"),
        ({"spiketrains": [[1j] * S]}, "real numbers"),
        ({"spiketrains": GOOD[0]}, "one bare train"),
        ({"spiketrains": [1 * S, 2 * S]}, "single time"),
        ({"spiketrains": None}, "must be a sequence"),
        ({"spiketrains": {"a": GOOD[0]}}, r"\.values\(\)"),
        ({"spiketrains": neo.Block()}, "multiunit_lp_distance"),
        ({"spiketrains": [GOOD, GOOD]}, "multiunit_lp_distance"),
        ({"spiketrains": [neo.Segment()]}, "multiunit_lp_distance"),
        ({"spiketrains": np.zeros((2, 2, 2)) * S}, "multiunit_lp_distance"),
        ({"cost_factor": 10}, "cost_factor must be a rate"),
        ({"cost_factor": [1, 10]}, "cost_factor must be a rate"),
        ({"cost_factor": 10 * MS}, "1 / tau"),
        ({"p": "2"}, "p must be"),
        ({"p": [1, 2]}, "p must be"),
        ({"window": (0, 1)}, "Each end of window must be a time"),
        ({"window": 1 * S}, "pair of times"),
        ({"n_jobs": 1.5}, "n_jobs"),
        ({"progress": "yes"}, "progress"),
        ({"executor": "threads"}, "executor must be"),
    ],
)
def test_type_errors(arguments, message):
    with pytest.raises(TypeError, match=message):
        lp_distance(**{"spiketrains": GOOD, **arguments})


def test_elephant_trials_are_sent_to_the_multiunit_function():
    from elephant.trials import TrialsFromLists

    with pytest.raises(TypeError, match="multiunit_lp_distance"):
        lp_distance(TrialsFromLists([GOOD]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"spiketrains": seconds([[], [1], [np.nan]])}, r"spiketrains\[2\].*nan at index 0"),
        ({"others": seconds([[1, np.inf]])}, r"others\[0\].*inf at index 1"),
        ({"cost_factor": -1 * HZ}, "cost_factor must be 0 or more"),
        ({"cost_factor": [1, np.nan] * HZ}, "cost_factor must be 0 or more"),
        ({"cost_factor": [[1, 2]] * HZ}, "1-D"),
        ({"p": 0.99}, "between 1 and 16"),
        ({"p": np.nan}, "between 1 and 16"),
        ({"p": 16.5}, "between 1 and 16"),
        ({"spiketrains": seconds([[5], [2, 1]]), "sort": False}, r"spiketrains\[1\] is not sorted"),
        ({"window": (2 * S, 1000 * MS)}, "reversed"),
        ({"window": (0 * S, np.nan * S)}, "finite"),
        ({"window": (-1 * MS, 1 * S)}, r"outside the recording of spiketrains\[0\]"),
        ({"window": (0 * S, 9 * S), "others": [train([], t_stop=8)]}, r"recording of others\[0\]"),
        ({"spiketrains": seconds([[1]]), "relative": True}, r"t_start.*spiketrains\[0\]"),
        ({"algorithm": "fast"}, "algorithm"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_value_errors(arguments, message):
    with pytest.raises(ValueError, match=message):
        lp_distance(**{"spiketrains": GOOD, **arguments})


def test_a_unit_defined_anew():
    def spikes_300_ticks_apart(rate):
        tick = pq.UnitTime("tick", S / rate)
        return [0] * tick, [300] * tick

    slow, fast = spikes_300_ticks_apart(20_000), spikes_300_ticks_apart(30_000)
    assert_close([between(*fast, 20 * HZ), between(*slow, 20 * HZ)], [0.2, 0.3])
    assert_close(between(slow[1], fast[1], 20 * HZ), 0.1)


def test_other_default_units():
    pq.set_default_units(time="ms")
    try:
        samples, rate = pq.CompoundUnit("1/25000*s"), 0.02 * pq.CompoundUnit("1000/s")
        distances = [between([0.01] * S, [500] * samples, q) for q in (20 * HZ, rate)]
    finally:
        pq.set_default_units(time="s")
    assert_close(distances, [0.2, 0.2])
