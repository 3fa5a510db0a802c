import numpy as np
import quantities as pq

from elephant_lp import consensus, lp_alignment, plotting

from figures import assert_all_inside, ticks_of
from helpers import poisson, seconds, train


def test_alignment_links_the_pairs_and_crosses_the_rest():
    ax = plotting.plot_alignment(lp_alignment([10, 90] * pq.ms, [13] * pq.ms, 100 * pq.Hz))
    assert [link[:, 0].tolist() for link in ax.collections[0].get_segments()] == [[10, 13]]
    assert (ax.lines[0].get_xdata().tolist(), ax.get_xlabel()) == ([90], "Time (ms)")


def test_alignment_marks_pairs_across_units():
    alignment = lp_alignment(seconds([[1], []]), seconds([[], [1.1]]), label_cost=0.1)
    assert [len(c.get_segments()) for c in plotting.plot_alignment(alignment).collections[:2]] == [
        0,
        1,
    ]


def test_a_hundred_units_get_a_named_row_each(rng):
    a, b = (
        [train(times, name=f"u{k}") for k, times in enumerate(poisson(rng, 100, 3))] for _ in "ab"
    )
    ax = plotting.plot_alignment(lp_alignment(a, b, 20 * pq.Hz))
    assert ticks_of(ax.yaxis) == [f"u{k}" for k in range(100)]
    links = [link for collection in ax.collections[:2] for link in collection.get_segments()]
    assert max(np.ptp(link[:, 1]) for link in links) < 1
    assert_all_inside(ax)


def test_unmatched_spikes_do_not_cover_matched_ones(rng):
    ax = plotting.plot_alignment(lp_alignment(*seconds(poisson(rng, 2, 3000)), 3 * pq.kHz))
    assert (
        np.abs(ax.lines[0].get_ydata()).min()
        > np.abs(np.array(ax.collections[1].get_segments())[..., 1]).max()
    )


def test_a_consensus_spans_its_window():
    trials = [train([1.0]), train([1.1])]
    assert plotting.plot_consensus(consensus(trials, window=[0, 5] * pq.s)).get_xlim() == (0, 5)
    assert plotting.plot_consensus(consensus([train([1.0], t_stop=np.inf)])).get_xlim()[0] == 0
