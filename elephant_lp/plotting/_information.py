"""Decoded information, as curves and as maps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import ArrayLike, NDArray

from .._analysis.decoding.on_matrices import Decoding
from .._inputs.parameters import read_real
from .._utils.arrays import Floats
from .._utils.typing import RatesLike
from ._results import LABEL_COST, UNIT, WINDOW, Dimension, Q, Sweep, read_sweep
from ._style import (
    BLUE,
    GREY,
    PALE,
    add_legend,
    axes_or_new,
    height_for,
    legend_above,
    legend_beside,
    name_ticks,
    points_in,
    style_of,
)

if TYPE_CHECKING:
    import xarray

_MOST_NAMED_CURVES = 14


def _q_axis(ax: Axes, qs: Floats) -> Floats:
    """Make the x axis logarithmic with room for 0 and inf, and return where each q stands."""
    ordinary = qs[(qs > 0) & (qs < np.inf)]
    low, high = np.log10([ordinary.min(), ordinary.max()] if len(ordinary) else [1, 1])
    decades = 10.0 ** np.arange(np.floor(low), np.ceil(high) + 1)
    ticks = {decade: f"{decade:g}" for decade in decades}
    if qs.min() == 0:
        ticks[0.0] = "0"
    if qs.max() == np.inf:
        ticks[10 * decades[-1]] = "∞"
    ax.set_xscale("symlog", linthresh=decades[0], linscale=0.5)
    ax.set_xticks(sorted(ticks), [ticks[place] for place in sorted(ticks)])
    return np.minimum(qs, 10 * decades[-1])


def _in_steps(ax: Axes, dimension: Dimension, horizontal: bool) -> Floats:
    """Give a dimension's entries, in their order, one step each along an axis."""
    places, texts = (
        np.arange(float(len(dimension.texts))),
        np.array(dimension.texts)[dimension.order],
    )
    width, height = points_in(ax)
    if not horizontal:
        name_ticks(ax.yaxis, places, texts.tolist(), 1.15 * height)
    elif len(texts) * (1 + max(map(len, texts))) * 6.5 < width:
        name_ticks(ax.xaxis, places, texts.tolist(), width)
    else:
        name_ticks(ax.xaxis, places, texts.tolist(), 0.8 * width, rotation=90)
    return places


def _curve_axis(ax: Axes, dimension: Dimension) -> Floats:
    ax.set_xlabel(dimension.title)
    values = None if dimension.values is None else dimension.values[dimension.order]
    if values is not None and dimension.name == Q:
        return _q_axis(ax, values)
    return (
        values
        if values is not None and np.isfinite(values).all()
        else _in_steps(ax, dimension, True)
    )


def _curve_styles(across: Dimension | None, count: int) -> list[dict[str, Any]]:
    """Curves along a scale get colours along one, and a crowd gets thin lines."""
    if count > 2 and across is not None and across.values is not None:
        ranks, few = across.order.argsort() / (count - 1), count <= _MOST_NAMED_CURVES
        colours = colormaps["viridis"](0.88 * ranks)
        return [style_of(k) | {"color": c} if few else {"color": c} for k, c in enumerate(colours)]
    if count > _MOST_NAMED_CURVES:
        return [{"color": BLUE, "alpha": 0.35, "linewidth": 0.7}] * count
    return [style_of(k) for k in range(count)]


def plot_information(
    decoding: Decoding | xarray.Dataset,
    cost_factor: RatesLike | None = None,
    ax: Axes | None = None,
    *,
    label_cost: ArrayLike | None = None,
    against: str | None = None,
    names: Sequence[str] | None = None,
) -> Axes:
    """Draw the decoded information against q or time, with a curve for each entry of a second axis.

    One grey band spans the central 95% of the shuffles, of every curve. Entries below chance get
    open markers. 0 and inf have a place at the ends of the q axis.

    Parameters
    ----------
    decoding : Decoding or xarray.Dataset
        The result of `decode` or `decode_sweep`, with one or two swept axes.
    cost_factor : pq.Quantity
        For a Decoding, the values of q along its first axis.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    label_cost : sequence of float, optional
        For a Decoding whose second axis is the label cost, its values.
    against : {"cost_factor", "window", "label_cost"}, optional
        The dimension along x. By default, the first of these that is swept.
    names : sequence of str, optional
        What to call the curves.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(decoding, Decoding) and cost_factor is None:
        raise TypeError("A Decoding does not know its values of q. Pass them as cost_factor.")
    sweep = read_sweep(decoding, cost_factor, label_cost)
    if not isinstance(decoding, Decoding):
        sweep = sweep.at_most(1, keep=(against,))
    if len(sweep.dimensions) not in (1, 2):
        raise ValueError(
            f"The sweep has the axes {sweep.names}, but curves need one or two. Of more, pick "
            "entries with .sel or .isel, or use plot_information_map."
        )
    axis = sweep.find(against, "against") if against else sweep.first_of(Q, WINDOW, LABEL_COST)
    along, across = sweep.dimensions[axis], (*sweep.dimensions, None)[1 - axis]
    captions = across.captions if across else [", ".join(sweep.settings) or "data"]
    if names is not None and len(names) != len(captions):
        raise ValueError(f"names has {len(names)} entries, but there are {len(captions)} curves.")

    def curves(name: str) -> NDArray[Any]:
        array = np.moveaxis(sweep.arrays[name], axis, 0)[along.order]
        return (array if across else array[:, None]).swapaxes(0, 1)

    ax = axes_or_new(ax)
    places, bits, below = _curve_axis(ax, along), curves("information"), curves("below_chance")
    styles, captions = _curve_styles(across, len(bits)), list(captions if names is None else names)
    lines = [
        ax.plot(places, curve, markersize=4, clip_on=False, **style)[0]
        for curve, style in zip(bits, styles, strict=True)
    ]
    named = (across.order if across else np.arange(1)).tolist()
    if len(named) > _MOST_NAMED_CURVES and across and across.values is None:
        named, captions = [0], [f"each of {len(named)}"]
    named = named[:: -(-len(named) // _MOST_NAMED_CURVES)]
    entries: list[tuple[Any, str]] = [(lines[k], captions[k]) for k in named]
    if "shuffled_information" in sweep.arrays:
        low, high = np.array(
            [np.percentile(c, [2.5, 97.5], 1) for c in curves("shuffled_information")]
        ).swapaxes(0, 1)
        band = ax.fill_between(places, low.min(axis=0), high.max(axis=0), color=PALE, linewidth=0)
        entries.append((band, "shuffled (95%)"))
    if below.any():
        size = 6 if len(bits) <= _MOST_NAMED_CURVES else 2.5
        hollow: dict[str, Any] = {
            "markerfacecolor": "white",
            "markeredgecolor": "black",
            "markeredgewidth": 0.7,
        }
        xs = np.broadcast_to(places, bits.shape)[below]
        (marks,) = ax.plot(xs, bits[below], "o", markersize=size, clip_on=False, **hollow)
        entries.append((marks, "below chance"))
    handles, texts = zip(*entries, strict=True)
    if len(bits) > 2:
        legend_beside(ax, handles, texts)
    else:
        add_legend(ax, handles, texts, frameon=False)
    ax.set_ylim(bottom=0)
    ax.set_ylabel("Information (bits)")
    return ax


def _map_axes(sweep: Sweep, x: str | None, y: str | None) -> tuple[int, int]:
    if len(sweep.dimensions) < 2 or (len(sweep.dimensions) > 2 and not (x and y)):
        raise ValueError(
            f"A map needs two swept dimensions, but there are {sweep.names}. Of more, name two as "
            "x and y, or pick entries with .sel or .isel."
        )
    if x is None:
        across = 1 - sweep.find(y, "y") if y else sweep.first_of(WINDOW, Q, LABEL_COST)
    else:
        across = sweep.find(x, "x")
    up = sweep.find(y, "y") if y else 1 - across
    if across == up:
        raise ValueError(f"x and y must differ, but both are {x!r}.")
    if UNIT in sweep.names and sweep.names.index(UNIT) not in (across, up):
        raise ValueError("The p-values do not allow for picking the best unit. Pick one with .sel.")
    return across, up


def _edges(ax: Axes, dimension: Dimension, horizontal: bool) -> tuple[Floats, Floats]:
    """Return the centres and the edges of the cells. Time alone is drawn to scale."""
    if dimension.name == WINDOW and dimension.values is not None and len(dimension.values) > 1:
        centres = dimension.values[dimension.order]
    else:
        centres = _in_steps(ax, dimension, horizontal)
    halves = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
    inner = centres[:-1] + halves[: len(centres) - 1]
    return centres, np.concatenate([centres[:1] - halves[0], inner, centres[-1:] + halves[-1]])


def plot_information_map(
    sweep: xarray.Dataset,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    corrected: bool = False,
    alpha: float = 0.05,
) -> Axes:
    """Draw the decoded information over two swept dimensions, as a heat map.

    Significant entries get a dot, and entries below chance are grey. Each value of q, 0 and inf
    too, has a row or column of its own.

    Parameters
    ----------
    sweep : xarray.Dataset
        The result of `decode_sweep`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    x, y : {"window", "cost_factor", "label_cost", "unit"}, optional
        The two dimensions. If both are named, each cell shows the best entry along any further
        ones, which its p-value allows for.
    corrected : bool
        Draw ``corrected_information`` in place of ``information``.
    alpha : float
        The greatest p-value that is marked.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if isinstance(sweep, Decoding):
        raise TypeError("A Decoding does not know its axes. Pass the result of decode_sweep.")
    swept, alpha = read_sweep(sweep).at_most(2, keep=(x, y)), read_real(alpha, "alpha")
    if corrected and "corrected_information" not in swept.arrays:
        raise ValueError("corrected=True needs shuffles. Pass n_shuffles to decode_sweep.")
    across, up = _map_axes(swept, x, y)
    columns, rows = swept.dimensions[across], swept.dimensions[up]

    def layers(name: str) -> NDArray[Any]:
        array = np.moveaxis(swept.arrays[name], (up, across), (0, 1))[rows.order][:, columns.order]
        return array.reshape(*array.shape[:2], -1)

    best = np.where(layers("below_chance"), -np.inf, layers("information")).argmax(2, keepdims=True)

    def cells(name: str) -> NDArray[Any]:
        return np.take_along_axis(layers(name), best, 2)[..., 0]

    ax = axes_or_new(ax, (6.4, height_for(len(rows.texts))))
    (xs, x_edges), (ys, y_edges) = _edges(ax, columns, True), _edges(ax, rows, False)
    below = cells("below_chance")
    bits = np.ma.array(cells("corrected_information" if corrected else "information"), mask=below)
    colours = colormaps["viridis"].with_extremes(bad=PALE)
    top = max(float(bits.filled(0).max()), 1e-3)
    mesh = ax.pcolormesh(x_edges, y_edges, bits, cmap=colours, vmin=0, vmax=top, rasterized=True)
    meaning = "Information less its bias (bits)" if corrected else "Information (bits)"
    ax.figure.colorbar(mesh, ax=ax, label=meaning, aspect=max(20, len(ys) / 2))
    entries: dict[str, Any] = {}
    if "p_value" in swept.arrays:
        row, column = np.nonzero((cells("p_value") <= alpha) & ~below)
        width, height = points_in(ax)
        size = min(5.0, 0.55 * width / len(xs), 0.55 * height / len(ys))
        dots: dict[str, Any] = {
            "s": size**2,
            "color": "white",
            "edgecolors": "black",
            "linewidths": size / 10,
        }
        entries[f"p ≤ {alpha:g}"] = ax.scatter(xs[column], ys[row], **dots)
    if below.any():
        entries["below chance"] = Patch(facecolor=PALE, edgecolor=GREY)
    if entries:
        legend_above(ax, list(entries.values()), list(entries))
    if rows.values is None:
        ax.invert_yaxis()
    ax.set(xlabel=columns.title, ylabel=rows.title)
    return ax
