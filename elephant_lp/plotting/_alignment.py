"""Two trains or trials, with their matched spikes linked."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from .._distances.alignment import Alignment
from .._utils.arrays import Floats, Ints
from ._rasters import draw_spikes, spike_width
from ._style import (
    AS_TYPED,
    BLUE,
    COLOURS,
    GREY,
    VERMILION,
    axes_or_new,
    height_for,
    legend_above,
    name_ticks,
    points_in,
    require,
)

_GREEN = COLOURS[2]
_MOST_LINKS_ACROSS = 20
_Entries = list[tuple[Any, str]]  # Of a legend.


class _Spikes(NamedTuple):
    """Those of a, and then those of b."""

    times: Floats
    in_b: NDArray[np.bool_]
    units: Ints
    pairs: Ints
    unmatched: Ints


def _spikes_of(alignment: Alignment) -> _Spikes:
    times = np.concatenate([alignment.times_a.magnitude, alignment.times_b.magnitude])
    first_b, units = len(alignment.units_a), np.concatenate([alignment.units_a, alignment.units_b])
    unmatched = np.concatenate([alignment.unmatched_a, alignment.unmatched_b + first_b])
    pairs = alignment.pairs + np.array([0, first_b])
    return _Spikes(times, np.arange(len(times)) >= first_b, units, pairs, unmatched)


def _link(ax: Axes, times: Floats, heights: Floats, pairs: Ints, **style: Any) -> LineCollection:
    links = LineCollection(list(np.stack([times[pairs], heights[pairs]], axis=-1)), **style)
    ax.add_collection(links)
    return links


def _draw_trains(ax: Axes, spikes: _Spikes, names: list[str]) -> _Entries:
    """Unmatched spikes get a row of their own, outside the matched ones."""
    times, in_b, _, pairs, unmatched = spikes
    width, side = spike_width(ax, len(times) / 2), np.where(in_b, 1.0, -1.0)
    links = _link(ax, times, 0.4 * side, pairs, colors=GREY, linewidths=min(0.8, width))
    matched = draw_spikes(
        ax, times[pairs.ravel()], 0.65 * side[pairs.ravel()], 0.5, color=BLUE, linewidth=width
    )
    marker: dict[str, Any] = (
        {"marker": "x", "markersize": 6} if width > 1 else {"marker": "|", "markersize": 12}
    )
    (stray,) = ax.plot(
        times[unmatched], 1.08 * side[unmatched], ls="", color=VERMILION, mew=width, **marker
    )
    ax.set_yticks([-0.8, 0.8], names, **AS_TYPED)
    ax.set(ylim=(1.3, -1.3), ylabel="Train")
    return [(matched, "matched"), (stray, "unmatched"), (links, "pair")]


def _draw_trials(ax: Axes, spikes: _Spikes, names: list[str], units: Sequence[Any]) -> _Entries:
    """In each unit's row, the spikes of a stand above the middle, and those of b hang below it."""
    times, in_b, rows, pairs, unmatched = spikes
    width = min(1.2, spike_width(ax, np.bincount(rows, minlength=1).max() / 2))
    across, sides = rows[pairs[:, 0]] != rows[pairs[:, 1]], np.where(in_b, 1.0, -1.0)
    feet, heights = rows + 0.08 * sides, rows + 0.28 * sides
    links = _link(ax, times, feet, pairs[~across], colors="black", linewidths=0.6, zorder=3)
    drawn = pairs[across] if across.sum() <= _MOST_LINKS_ACROSS else pairs[:0]
    _link(ax, times, feet, drawn, colors=_GREEN, linewidths=0.6, linestyles="--")
    for row in range(1, len(units), 2):
        ax.axhspan(row - 0.5, row + 0.5, color="#F3F3F3", linewidth=0, zorder=0)
    stray = draw_spikes(
        ax, times[unmatched], heights[unmatched], 0.4, color="#B5B5B5", linewidth=width
    )
    handles = [
        draw_spikes(ax, times[side], heights[side], 0.4, color=colour, linewidth=width)
        for side, colour in zip(pairs.T, (BLUE, VERMILION), strict=True)
    ]
    entries = [*zip(handles, names, strict=True), (stray, "unmatched"), (links, "pair")]
    if across.any():
        ends, size = pairs[across].ravel(), min(4, 0.45 * points_in(ax)[1] / len(units))
        (dots,) = ax.plot(times[ends], feet[ends], "o", color=_GREEN, ms=size, mew=0)
        entries.append((dots, "pair across units"))
    name_ticks(ax.yaxis, np.arange(len(units)), units, 1.15 * points_in(ax)[1])
    ax.set(ylim=(len(units) - 0.5, -0.5), ylabel="Unit")
    return entries


def plot_alignment(
    alignment: Alignment,
    ax: Axes | None = None,
    *,
    names: Sequence[str] = ("a", "b"),
    unit_names: Sequence[Hashable] | None = None,
) -> Axes:
    """Draw two trains with their pairs linked, or two trials over each other, a row a unit.

    Spikes matched across units get a dot, and a link too if there are at most 20 such pairs.

    Parameters
    ----------
    alignment : Alignment
        Of two trains, or of two trials, whose units are drawn from the top down.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    names : (str, str)
        What to call the two.
    unit_names : sequence, optional
        What to call the units. By default the trains' names, or else their positions.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require(alignment, Alignment, "lp_alignment")
    count, sides = alignment._n_units, [str(name) for name in names]
    units = list((alignment._unit_names or range(count)) if unit_names is None else unit_names)
    if len(sides) != 2 or len(units) != count:
        raise ValueError(
            f"names must have 2 entries and unit_names {count}, not {len(sides)} and {len(units)}."
        )
    spikes = _spikes_of(alignment)
    ax = axes_or_new(ax, (6.4, height_for(count) if count > 1 else 2.8))
    entries = (
        _draw_trials(ax, spikes, sides, units) if count > 1 else _draw_trains(ax, spikes, sides)
    )
    legend_above(ax, *zip(*entries, strict=True))
    ax.set_xlabel(f"Time ({alignment.offsets.dimensionality.string})")
    return ax
