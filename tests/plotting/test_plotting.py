import itertools
import tracemalloc

import matplotlib
import numpy as np
import pytest
import quantities as pq
from matplotlib import pyplot
from matplotlib.text import Text

from elephant_lp import consensus, decode, decode_sweep, embed, lp_alignment, lp_distance, plotting

from helpers import poisson, poisson_trials, seconds, train, trials_in_seconds

matplotlib.use("Agg")
NAMES = ["_blank", r"$5 \oops{ $"]
LABELS = NAMES * 4
QS = [10, 0, np.inf, 0.5] * pq.Hz
TRAINS = seconds(poisson(np.random.default_rng(0), 8, 6))
WINDOWS = [[0.5, 1], [0, 0.5], [0.25, 0.75]] * pq.s
PLOTS = {
    "plot_alignment": lambda _: (lp_alignment(*TRAINS[:2], QS[0]),),
    "plot_consensus": lambda _: (consensus(TRAINS, QS[0]),),
    "plot_distance_matrix": lambda sweep: (sweep[0], LABELS),
    "plot_embedding": lambda sweep: (embed(sweep[0]), LABELS),
    "plot_confusion": lambda sweep: (decode(sweep, LABELS),),
    "plot_information": lambda sweep: (decode(sweep, LABELS, n_shuffles=20, rng=0), QS),
    "plot_information_map": lambda _: (decode_sweep(TRAINS, LABELS, QS, window=WINDOWS),),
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


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def ticks_of(axis):
    return [tick.get_text() for tick in axis.get_ticklabels()]


def assert_all_inside(ax):
    ax.figure.canvas.draw()
    assert ax.figure.bbox.padded(1).containsx(ax.figure.get_tightbbox().x1 * ax.figure.dpi)
    assert ax.figure.bbox.padded(1).containsy(ax.figure.get_tightbbox().y1 * ax.figure.dpi)
    assert min(ax.figure.get_tightbbox().min) > -0.01
    boxes = [tick.get_window_extent() for tick in ax.get_yticklabels()]
    assert not any(
        a.shrunk(1, 0.8).overlaps(b.shrunk(1, 0.8)) for a, b in itertools.pairwise(boxes)
    )


def test_a_second_axis_is_called_what_it_is():
    decoding = decode(np.stack([lp_distance(TRAINS, QS)] * 2, axis=1), LABELS, n_shuffles=9, rng=0)
    for options, expected in [
        ({"label_cost": [0, 1.5]}, ["label_cost = 0", "label_cost = 1.5"]),
        ({"names": ["early", "late"]}, ["early", "late"]),
        ({}, ["index 0 of axis 1", "index 1 of axis 1"]),
    ]:
        ax = plotting.plot_information(decoding, QS, **options)
        assert legend_of(ax) == [*expected, "shuffled (95%)", "below chance"]
        assert len(ax.collections) == 1


@pytest.fixture(scope="module")
def sweep():
    rng = np.random.default_rng(1)
    trials = trials_in_seconds(poisson_trials(rng, 24, 3, 12))
    for trial in trials[::2]:
        trial[1] = np.append(trial[1].magnitude, rng.uniform(0.76, 1, 40)) * pq.s
    units = dict(zip("xyz", zip(*trials, strict=True), strict=True))
    options = {"per_unit": True, "window": WINDOWS, "n_shuffles": 99, "rng": 0}
    return decode_sweep(units, NAMES * 12, QS, **options)


def test_a_sweep_against_q_and_against_time(sweep):
    unit = sweep.sel(unit="y")
    ax = plotting.plot_information(unit)
    assert legend_of(ax)[:3] == ["0 to 0.5 s", "0.25 to 0.75 s", "0.5 to 1 s"]
    assert ax.lines[0].get_ydata().tolist() == unit.information[0, [1, 3, 0, 2]].values.tolist()
    ax = plotting.plot_information(unit.transpose("shuffle", "cost_factor", ...), against="window")
    assert ax.lines[0].get_xdata().tolist() == [0.25, 0.5, 0.75]
    assert ax.lines[0].get_ydata().tolist() == unit.information[[1, 2, 0], 0].values.tolist()
    below = unit.information.values[unit.below_chance.values]
    assert sorted(ax.lines[-1].get_ydata()) == sorted(below) != []
    assert legend_of(plotting.plot_information(sweep.sel(cost_factor=[10])))[:3] == list("xyz")


def test_the_map_shows_every_q_and_marks_significance(sweep):
    unit = sweep.sel(unit="y").isel(window=[1, 2, 0], cost_factor=[1, 3, 0, 2])
    ax = plotting.plot_information_map(sweep.sel(unit="y"))
    mesh, dots = ax.collections
    assert ticks_of(ax.yaxis) == ["0", "0.5", "10", "∞"]
    np.testing.assert_array_equal(mesh.get_array().data, unit.information.T)
    np.testing.assert_array_equal(mesh.get_array().mask, unit.below_chance.T)
    windows, qs = np.nonzero(((unit.p_value <= 0.05) & ~unit.below_chance).values)
    assert sorted(dots.get_offsets().tolist()) == np.c_[0.25 * (1 + windows), qs].tolist() != []


def test_the_map_takes_the_best_of_further_dimensions(sweep):
    ax = plotting.plot_information_map(sweep, x="window", y="unit")
    best = sweep.information.where(~sweep.below_chance).max("cost_factor")[:, [1, 2, 0]]
    np.testing.assert_array_equal(ax.collections[0].get_array().filled(np.nan), best)
    assert ticks_of(ax.yaxis) == list("xyz")


def test_confusion_in_another_order_as_shares_and_with_its_q(sweep):
    decoding = decode(lp_distance(TRAINS[:7], QS), LABELS[:7])
    options = {"classes": NAMES[::-1], "normalize": True, "cost_factor": QS}
    ax = plotting.plot_confusion(decoding, index=0, **options)
    np.testing.assert_allclose(
        ax.images[0].get_array(), (decoding.confusion[0] / [[4], [3]])[::-1, ::-1]
    )
    assert (ticks_of(ax.yaxis), ax.get_title().split(",")[0]) == (NAMES[::-1], "q = 10 Hz")
    assert plotting.plot_confusion(sweep).get_title() == "y, 0.5 to 1 s, q = 10 Hz"
    picked = sweep.sel(unit="y", cost_factor=0).isel(window=0)
    assert plotting.plot_confusion(picked).get_title() == "y, 0.5 to 1 s, q = 0 Hz"


def test_many_long_names_stay_legible(rng):
    labels = [f"a long name of condition {k}" for k in range(21)] * 3
    distances = lp_distance(seconds(poisson(rng, 63, 6)))
    assert_all_inside(plotting.plot_embedding(embed(distances), labels))
    for ax in (
        plotting.plot_distance_matrix(distances, labels, classes=labels[20::-1]),
        plotting.plot_confusion(decode(distances, labels), classes=labels[20::-1]),
    ):
        assert ticks_of(ax.yaxis) == labels[20::-1]
        assert_all_inside(ax)


def test_a_large_matrix_is_averaged_without_its_diagonal():
    labels = np.arange(3000) % 2
    distances = np.float32(5 + (labels[:, None] != labels))
    np.fill_diagonal(distances, 0)
    ax = pyplot.subplots()[1]
    tracemalloc.start()
    image = plotting.plot_distance_matrix(distances, labels, ax).images[0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_array_equal(image.get_array(), np.kron([[5, 6], [6, 5]], np.ones((500, 500))))
    assert image.get_clim() == (5, 6)
    assert peak < 8 * distances.size
    assert plotting.plot_distance_matrix(distances[:20, :20]).images[0].get_clim() == (5, 6)
    assert plotting.plot_distance_matrix(distances[:3]).images[0].get_array().shape == (3, 1000)


def test_values_get_a_colour_bar_and_codes_a_legend(rng):
    embedding, values = embed(lp_distance(seconds(poisson(rng, 100, 6)))), rng.random(100)
    values[0] = np.nan
    ax = plotting.plot_embedding(embedding, values * pq.ms)
    assert (ax.get_legend(), ax.figure.axes[1].get_ylabel()) == (None, "Value (ms)")
    np.testing.assert_array_equal(ax.collections[0].get_array().filled(np.nan), values)
    assert len(legend_of(plotting.plot_embedding(embedding, np.arange(100) % 21))) == 21
    assert len(plotting.plot_embedding(embedding, [0, 1] * 50, continuous=True).figure.axes) == 2
    assert_all_inside(plotting.plot_embedding(embedding, range(100), continuous=False))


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


def test_errors_of_sweeps(sweep):
    for call, error, message in [
        (lambda: plotting.plot_information(sweep), ValueError, "curves need one or two"),
        (lambda: plotting.plot_information(sweep, QS), TypeError, "knows its cost_factor"),
        (lambda: plotting.plot_information(sweep.information), TypeError, "whole Dataset"),
        (lambda: plotting.plot_information_map(sweep), ValueError, "name two as x and y"),
        (lambda: plotting.plot_information_map(sweep, x="q", y="unit"), ValueError, "one of"),
        (
            lambda: plotting.plot_information_map(sweep, x="time", y="cost_factor"),
            ValueError,
            "best unit",
        ),
        (lambda: plotting.plot_confusion(sweep, index=0), ValueError, "pick one matrix"),
        (lambda: plotting.plot_confusion(sweep, classes=NAMES[:1]), ValueError, "lacks"),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert not pyplot.get_fignums()


def test_a_thresholded_matrix_and_a_masked_sweep_can_be_drawn(sweep):
    near = lp_distance(TRAINS) < 2
    np.testing.assert_array_equal(plotting.plot_distance_matrix(near).images[0].get_array(), near)
    unit = sweep.sel(unit="y", cost_factor=10)
    assert (
        legend_of(plotting.plot_information(unit.where(unit.p_value < 0.05)))[0] == "y, q = 10 Hz"
    )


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
