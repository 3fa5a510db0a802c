import tracemalloc

import numpy as np
import pytest
import quantities as pq
from matplotlib import pyplot
from matplotlib.colors import to_rgba

from elephant_lp import embed, lp_distance, plotting

from figures import LABELS, NAMES, QS, TRAINS, assert_all_inside, draw, legend_of
from helpers import poisson, seconds


def test_the_matrix_is_grouped_by_label():
    order = [0, 2, 4, 6, 1, 3, 5, 7]
    expected = lp_distance(TRAINS, QS)[0][np.ix_(order, order)]
    np.testing.assert_array_equal(draw("plot_distance_matrix").images[0].get_array(), expected)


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


def test_projected_trials_are_open_markers_of_their_class():
    distances = lp_distance(TRAINS, QS[0])
    embedding = embed(distances[:5, :5], 3)
    points = embedding.project(distances[5:, :5])
    ax = plotting.plot_embedding(embedding, LABELS, projected=points)
    assert legend_of(ax) == [*NAMES, "projected"]
    for filled, added, rows in zip(
        ax.collections[::2], ax.collections[1::2], [[1], [0, 2]], strict=True
    ):
        np.testing.assert_array_equal(added.get_offsets(), points[rows, :2])
        np.testing.assert_array_equal(added.get_edgecolor(), filled.get_facecolor())
        assert not len(added.get_facecolor())

    unlabelled = plotting.plot_embedding(embedding, LABELS[:5], projected=points).collections[-1]
    np.testing.assert_array_equal(unlabelled.get_offsets(), points[:, :2])
    assert tuple(unlabelled.get_edgecolor()[0]) == to_rgba("black")

    ax = plotting.plot_embedding(embedding, range(8), continuous=True, projected=points)
    assert ax.collections[0].get_clim() == (0, 7)
    assert tuple(ax.collections[1].get_edgecolor()[-1]) == pyplot.colormaps["viridis"](1.0)

    with pytest.raises(ValueError, match="6 labels for 5 embedded and 3 projected"):
        plotting.plot_embedding(embedding, LABELS[:6], projected=points)
    with pytest.raises(ValueError, match=r"embedding\.project returns"):
        plotting.plot_embedding(embedding, projected=distances[5:, :5])


def test_the_axes_give_each_component_its_share_of_the_variance():
    corners = np.array([[0, 0], [3, 0], [0, 1], [3, 1]])
    distances = np.linalg.norm(corners[:, None] - corners, axis=-1)
    ax = plotting.plot_embedding(embed(distances))
    assert ax.get_xlabel() == "Component 1 (90% of the variance)"
    assert ax.get_ylabel() == "Component 2 (10% of the variance)"
    for unknown in (embed(distances, spectrum=False), embed(0 * distances)):
        assert plotting.plot_embedding(unknown).get_xlabel() == "Component 1"
