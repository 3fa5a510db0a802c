import pytest
from matplotlib import pyplot
from matplotlib.text import Text

from elephant_lp import consensus, decode, embed, lp_alignment, lp_distance, plotting

from figures import LABELS, NAMES, QS, TRAINS, assert_all_inside, draw, ticks_of
from helpers import poisson, seconds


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
