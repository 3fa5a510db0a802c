import numpy as np
import pytest
import xarray
from matplotlib import pyplot
from matplotlib.collections import Collection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.text import Text

from elephant_lp import consensus, decode, decode_sweep, embed, lp_alignment, lp_distance, plotting

from figures import LABELS, NAMES, QS, TRAINS, assert_all_inside, draw, legend_of, ticks_of
from helpers import poisson, poisson_trials, seconds, trials_in_seconds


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
    "name",
    ["plot_alignment", "plot_distance_matrix", "plot_embedding", "plot_confusion", "plot_trials"],
)
def test_labels_are_drawn_as_typed(name):
    """Drawing would fail if the second name were read as mathematics."""
    ax = draw(name, **({"names": NAMES} if name == "plot_alignment" else {}))
    assert set(NAMES) <= {text.get_text() for text in ax.findobj(Text)}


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


@pytest.mark.parametrize("name", ["plot_selectivity_map", "plot_information", "plot_consensus"])
def test_a_small_panel_keeps_its_legend_and_title_apart(name):
    ax = draw(name, ax=Figure((3.2, 2.6), layout="constrained").subplots())
    ax.set_title("A title")
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert ax.bbox.y1 <= legend.y0 < legend.y1 <= ax.title.get_window_extent().y0


@pytest.mark.parametrize("name", plotting.__all__)
def test_a_panel_leaves_the_others_their_room(name):
    """Here no entry is significant, so the lines that mark such entries have no points."""
    figure = Figure((12, 8), layout="constrained")
    panels = figure.subplots(2, 2)
    draw(name, ax=panels[0, 1])
    figure.draw_without_rendering()  # A figure without a backend is laid out only by this.
    assert panels[1, 0].get_position().width > 0.3
    assert panels[1, 0].get_position().height > 0.3


def test_a_long_title_of_a_colour_bar_is_broken_to_fit(sweep):
    figure = Figure((3.2, 2.6), layout="constrained")
    plotting.plot_information_map(sweep, figure.subplots(), x="window", y="unit", corrected=True)
    assert figure.axes[1].get_ylabel() == "Information less its bias\nat the best q (bits)"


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


def colours_of(ax):
    """Return the colours of all lines, and of all markers and ticks as a whole."""
    colours = [to_rgb(line.get_color()) for line in ax.lines]
    for each in ax.findobj(Collection):
        colours += [tuple(colour[:3]) for colour in [*each.get_edgecolor(), *each.get_facecolor()]]
    return colours


def test_nothing_is_black_on_a_dark_background(rng):
    """The axes decide, as the style need not be in force when they are drawn on."""
    labels = list(range(7)) * 2
    trains = seconds(poisson(rng, 14, 6))
    a, b = trials_in_seconds(poisson_trials(rng, 2, 3, 4))
    seven_units = decode_sweep(dict.fromkeys(range(7), TRAINS), LABELS, QS, per_unit=True)
    for plot, arguments in [
        (plotting.plot_embedding, (embed(lp_distance(trains)), labels)),
        (plotting.plot_trials, (trains, labels)),
        (plotting.plot_information, (seven_units,)),
        (plotting.plot_alignment, (lp_alignment(a, b),)),
        (plotting.plot_consensus, (consensus(TRAINS, QS[0]),)),
    ]:
        with pyplot.style.context("dark_background"):
            ax = Figure().subplots()
        colours = colours_of(plot(*arguments, ax=ax))
        assert (1, 1, 1) in colours
        assert (0, 0, 0) not in colours


@pytest.mark.parametrize(
    ("classes", "texts"),
    [
        ([0, 0.5], ["0", "0.5"]),
        (np.float32([0.1, 0.7]), ["0.1", "0.7"]),
        (np.array(["2024-05-01", "2024-05-02"], "datetime64[ns]"), ["2024-05-01", "2024-05-02"]),
        ([(np.float64(0.5), np.int64(k)) for k in (1, 2)], ["(0.5, 1)", "(0.5, 2)"]),
    ],
)
def test_classes_are_readable_and_ordered_by_the_values_given(classes, texts, tmp_path):
    labels = np.tile(classes, 4) if isinstance(classes, np.ndarray) else classes * 4
    distances = lp_distance(TRAINS, QS[0])
    decode_sweep(TRAINS, labels, QS).to_netcdf(tmp_path / "sweep.nc", engine="scipy")
    stored = xarray.load_dataset(tmp_path / "sweep.nc", engine="scipy")
    backwards = classes[::-1]
    for ax in (
        plotting.plot_confusion(stored, classes=backwards),
        plotting.plot_confusion(decode(distances, labels), classes=backwards),
        plotting.plot_distance_matrix(distances, labels, classes=backwards),
        plotting.plot_trials(TRAINS, labels, classes=backwards),
    ):
        assert ticks_of(ax.yaxis) == texts[::-1]
    ax = plotting.plot_embedding(embed(distances), labels, classes=backwards)
    assert legend_of(ax) == texts[::-1]
