import matplotlib
import numpy as np
import pytest
import quantities as pq
from matplotlib import pyplot
from matplotlib.text import Text

from elephant_lp import consensus, decode, embed, lp_alignment, lp_distance, plotting

from helpers import poisson, seconds

matplotlib.use("Agg")
NAMES = ["_blank", r"$5 \oops{ $"]
LABELS = NAMES * 4
QS = [10, 0, np.inf, 0.5] * pq.Hz
TRAINS = seconds(poisson(np.random.default_rng(0), 8, 6))
PLOTS = {
    "plot_alignment": lambda _: (lp_alignment(*TRAINS[:2], QS[0]),),
    "plot_consensus": lambda _: (consensus(TRAINS, QS[0]),),
    "plot_distance_matrix": lambda sweep: (sweep[0], LABELS),
    "plot_embedding": lambda sweep: (embed(sweep[0]), LABELS),
    "plot_confusion": lambda sweep: (decode(sweep, LABELS),),
    "plot_information": lambda sweep: (decode(sweep, LABELS, n_shuffles=20, rng=0), QS),
}


@pytest.fixture(autouse=True)
def never_shown(monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda: pytest.fail("show was called"))
    yield
    pyplot.close("all")


def draw(name, **kwargs):
    ax = getattr(plotting, name)(*PLOTS[name](lp_distance(TRAINS, QS)), **kwargs)
    ax.figure.canvas.draw()
    return ax


@pytest.mark.parametrize("name", plotting.__all__)
def test_each_draws_on_new_or_given_axes(name):
    given = pyplot.subplots()[1]
    assert draw(name, ax=given) is given
    assert len(pyplot.get_fignums()) == 1
    new = draw(name)
    assert new.figure is not given.figure
    assert new.get_xlabel()
    assert new.get_ylabel()


@pytest.mark.parametrize(
    "name", ["plot_alignment", "plot_distance_matrix", "plot_embedding", "plot_confusion"]
)
def test_labels_are_drawn_as_typed(name):
    """Drawing would fail if the second name were read as mathematics."""
    ax = draw(name, **({"names": NAMES} if name == "plot_alignment" else {}))
    assert set(NAMES) <= {text.get_text() for text in ax.findobj(Text)}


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


def test_the_matrix_is_grouped_by_label():
    order = [0, 2, 4, 6, 1, 3, 5, 7]
    expected = lp_distance(TRAINS, QS)[0][np.ix_(order, order)]
    np.testing.assert_array_equal(draw("plot_distance_matrix").images[0].get_array(), expected)


def test_information_shows_every_q_in_order():
    ax = draw("plot_information")
    places, values = ax.lines[0].get_data()
    assert places.tolist() == [0, 0.5, 10, 100]
    assert ax.get_xlim()[0] <= 0
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["0", "0.1", "1", "10", "∞"]
    expected = decode(lp_distance(TRAINS, QS), LABELS).information[[1, 3, 0, 2]]
    np.testing.assert_array_equal(values, expected)
    assert len(ax.collections) == 1


def test_information_has_a_curve_for_each_label_cost():
    decoding = decode(np.stack([lp_distance(TRAINS, QS)] * 2, axis=1), LABELS)
    legend = plotting.plot_information(decoding, QS, label_cost=[0, 1.5]).get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [
        "label_cost = 0",
        "label_cost = 1.5",
    ]


def test_silent_trains_can_be_drawn():
    silent = seconds([[], []])
    for ax in (
        plotting.plot_alignment(lp_alignment(*silent)),
        plotting.plot_consensus(consensus(silent)),
    ):
        ax.figure.canvas.draw()
        assert ax.get_xlabel() == "Time (s)"


def test_errors_leave_no_figure_behind():
    sweep = lp_distance(TRAINS, QS)
    with pytest.raises(ValueError, match="one matrix"):
        plotting.plot_distance_matrix(sweep)
    with pytest.raises(ValueError, match="2 labels for 8 trials"):
        plotting.plot_embedding(embed(sweep[0]), NAMES)
    with pytest.raises(ValueError, match="cost_factor has 2 values"):
        plotting.plot_information(decode(sweep, LABELS), QS[:2])
    with pytest.raises(TypeError, match="Decoding that decode returns"):
        plotting.plot_confusion(sweep)
    assert not pyplot.get_fignums()
