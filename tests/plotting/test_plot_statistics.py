"""What the plots show of shuffles, bias and significance."""

import numpy as np
import pytest
import quantities as pq
from matplotlib import pyplot
from matplotlib.colors import to_rgb

from elephant_lp import decode_sweep, lp_distance, plotting, selectivity, selectivity_sweep

from figures import LABELS, QS, TRAINS, WINDOWS, legend_of, ticks_of
from helpers import poisson, seconds


def edges_of(band):
    """Return the bottom and the top of a filled band, from left to right."""
    x, y = band.get_paths()[0].vertices.T
    return [[extreme(y[x == place]) for place in np.unique(x)] for extreme in (min, max)]


@pytest.mark.parametrize("corrected", [False, True])
def test_each_curve_has_its_own_band(sweep, corrected):
    units = sweep.isel(window=0).sortby("cost_factor")
    ax = plotting.plot_information(units.transpose(), corrected=corrected)
    shuffled = units.shuffled_information
    bias = corrected * shuffled.mean("shuffle")
    assert len(ax.collections) == 3
    for unit, line, band in zip("xyz", ax.lines, ax.collections, strict=False):
        expected = (shuffled.quantile([0.025, 0.975], "shuffle") - bias).sel(unit=unit)
        np.testing.assert_allclose(edges_of(band), expected, atol=1e-12)
        np.testing.assert_allclose(line.get_ydata(), (units.information - bias).sel(unit=unit))
        assert tuple(band.get_facecolor()[0, :3]) == to_rgb(line.get_color())
    assert (ax.get_ylim()[0] < 0) == corrected


def test_many_bands_are_drawn_as_their_tops(sweep):
    unit = sweep.sel(unit="y").sortby("window_start")
    ax = plotting.plot_information(unit, against="window")
    tops = unit.shuffled_information.quantile(0.975, "shuffle").T
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines[4:8]], tops)
    assert "shuffled (97.5%)" in legend_of(ax)


def test_corrected_needs_shuffles():
    with pytest.raises(ValueError, match="needs shuffles"):
        plotting.plot_information(decode_sweep(TRAINS, LABELS, QS), corrected=True)


def test_a_map_of_bias_draws_a_warning(rng, sweep):
    """Any other warning would be an error in these tests."""
    trains, labels = seconds(poisson(rng, 40, 8)), list(range(10)) * 4
    noise = decode_sweep(trains, labels, [3, 10, 30] * pq.Hz, window=WINDOWS, n_shuffles=19, rng=0)
    with pytest.warns(UserWarning, match="mostly bias.*corrected=True"):
        plotting.plot_information_map(noise)
    plotting.plot_information_map(noise, corrected=True)
    plotting.plot_information_map(sweep.sel(unit="y"))


@pytest.fixture(scope="module")
def tested():
    """One unit of two fires more for one class, late in the trial."""
    rng = np.random.default_rng(2)
    units = {name: seconds(poisson(rng, 24, 6)) for name in ("deaf", "late")}
    for k in range(0, 24, 2):
        units["late"][k] = np.append(units["late"][k].magnitude, rng.uniform(0.76, 1, 9)) * pq.s
    options = {"per_unit": True, "window": WINDOWS, "n_shuffles": 99, "rng": 0}
    return selectivity_sweep(units, ["a", "b"] * 12, QS, **options)


def at_the_greatest_z(sweep):
    return sweep.isel(cost_factor=sweep.z_score.argmax("cost_factor")).sortby("window_start")


def test_the_selectivity_map_finds_the_unit_and_the_time(tested):
    ax = plotting.plot_selectivity_map(tested, alpha=0.01)
    mesh, dots = ax.collections
    np.testing.assert_array_equal(mesh.get_array(), at_the_greatest_z(tested).explained_variance)
    assert (ticks_of(ax.yaxis), dots.get_offsets().tolist()) == (["deaf", "late"], [[0.75, 1]])
    assert ax.figure.axes[1].get_ylabel() == "Explained variance at the best q"


def test_selectivity_curves_fill_their_significant_points(tested):
    ax = plotting.plot_selectivity(tested, against="window", alpha=0.01)
    expected = at_the_greatest_z(tested).explained_variance
    np.testing.assert_array_equal([line.get_ydata() for line in ax.lines[:2]], expected)
    assert [line.get_xdata().tolist() for line in ax.lines[2:4]] == [[], [0.75]]
    assert legend_of(ax) == ["deaf", "late", "p ≤ 0.01"]


def test_a_selectivity_is_drawn_at_the_q_that_is_given():
    result = selectivity(lp_distance(TRAINS, QS), LABELS, n_shuffles=19, rng=0)
    line = plotting.plot_selectivity(result, QS).lines[0]
    np.testing.assert_array_equal(line.get_ydata(), result.explained_variance[[1, 3, 0, 2]])
    pyplot.close("all")
    for call, message in [
        (lambda: plotting.plot_selectivity(result), "Pass them as cost_factor"),
        (lambda: plotting.plot_selectivity_map(result), "result of selectivity_sweep"),
    ]:
        with pytest.raises(TypeError, match=message):
            call()
    assert not pyplot.get_fignums()


def test_the_other_analysis_and_a_percentage_are_refused(sweep, tested):
    with pytest.raises(TypeError, match="Dataset without explained_variance"):
        plotting.plot_selectivity(sweep)
    with pytest.raises(TypeError, match="Dataset without information"):
        plotting.plot_information(tested)
    with pytest.raises(ValueError, match="from 0 to 1"):
        plotting.plot_selectivity_map(tested, alpha=5)
