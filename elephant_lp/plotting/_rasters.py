"""Spikes against time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from .._alignment import Alignment
from .._analysis.consensus import Consensus
from ._style import AS_TYPED, BLUE, COLOURS, GREY, VERMILION, axes_or_new, legend_above, require


def _ticks(ax: Axes, times: Any, rows: Any, height: float, **style: Any) -> Any:
    return ax.vlines(times, rows - height / 2, rows + height / 2, **style)


def plot_alignment(
    alignment: Alignment, ax: Axes | None = None, *, names: Sequence[str] = ("a", "b")
) -> Axes:
    """Draw two rasters with their pairs linked and their unmatched spikes crossed.

    Parameters
    ----------
    alignment : Alignment
        Of two trains, or of two trials, whose units are drawn from the top down.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    names : (str, str)
        What to call the upper and the lower raster.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require(alignment, Alignment, "lp_alignment")
    ax = axes_or_new(ax)
    units = np.concatenate([alignment.units_a, alignment.units_b])
    n_units, first_b = int(units.max(initial=0)) + 1, len(alignment.units_a)
    times = np.concatenate([alignment.times_a.magnitude, alignment.times_b.magnitude])
    rows = (units + 0.5) / n_units + 2 * (np.arange(len(units)) >= first_b)
    pairs = alignment.pairs + np.array([0, first_b])
    unmatched = np.concatenate([alignment.unmatched_a, alignment.unmatched_b + first_b])
    height = 0.8 / n_units

    ends = np.stack([times[pairs], rows[pairs] + np.array([height, -height]) / 2], axis=-1)
    across = units[pairs[:, 0]] != units[pairs[:, 1]]
    links = LineCollection(list(ends[~across]), colors=GREY, linewidths=0.8)
    crossings = LineCollection(list(ends[across]), colors=COLOURS[2], linewidths=0.8, ls="--")
    ax.add_collection(links)
    ax.add_collection(crossings)
    matched = _ticks(ax, times[pairs.ravel()], rows[pairs.ravel()], height, color=BLUE)
    _ticks(ax, times[unmatched], rows[unmatched], height, color=VERMILION)
    (crosses,) = ax.plot(times[unmatched], rows[unmatched], "x", color=VERMILION, markersize=5)

    entries = {"matched": matched, "unmatched": crosses, "pair": links}
    if across.any():
        entries["pair across units"] = crossings
    legend_above(ax, list(entries.values()), list(entries))
    ax.set_yticks([0.5, 2.5], [str(name) for name in names], **AS_TYPED)
    ax.set_ylim(3.1, -0.1)
    ax.set_xlabel(f"Time ({alignment.offsets.dimensionality.string})")
    ax.set_ylabel("Train" if n_units == 1 else "Trial (a row for each unit)")
    return ax


def plot_consensus(consensus: Consensus, ax: Axes | None = None) -> Axes:
    """Draw a raster of the trials, coloured by the consensus spike that each spike matches.

    Parameters
    ----------
    consensus : Consensus
        Its spikes are drawn as lines, within bands of one `jitter` to either side.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require(consensus, Consensus, "consensus")
    ax = axes_or_new(ax)
    times = np.concatenate([trial.magnitude for trial in consensus.trial_times])
    assigned, n_trials = np.concatenate(consensus.assignments), len(consensus.assignments)
    rows = np.repeat(np.arange(n_trials), [len(trial) for trial in consensus.assignments])
    matched, unmatched = assigned >= 0, (assigned < 0) & np.isfinite(times)
    centres, jitter = consensus.spiketrain.magnitude, consensus.jitter.magnitude
    palette = np.array(COLOURS[:3])

    bands = list(zip(centres - jitter, 2 * jitter, strict=True))
    band = ax.broken_barh(bands, (-0.5, n_trials), color=GREY, alpha=0.2, linewidth=0)
    line = ax.vlines(centres, -0.5, n_trials - 0.5, color="black", linewidth=0.6)
    stray = _ticks(ax, times[unmatched], rows[unmatched], 0.8, color=GREY, linewidth=1)
    colours = palette[assigned[matched] % len(palette)].tolist() or BLUE
    member = _ticks(ax, times[matched], rows[matched], 0.8, color=colours)

    legend_above(ax, [(band, line), member, stray], ["consensus ± jitter", "matched", "unmatched"])
    ax.set_ylim(n_trials - 0.5, -0.5)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel(f"Time ({consensus.spiketrain.dimensionality.string})")
    ax.set_ylabel("Trial")
    return ax
