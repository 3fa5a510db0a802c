"""Rasters, with a row for each trial."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._analysis.consensus.multiple_alignment import Consensus
from ._style import (
    BLUE,
    COLOURS,
    GREY,
    axes_or_new,
    legend_above,
    points_in,
    require,
)


def draw_spikes(ax: Axes, times: Any, rows: Any, height: float, **style: Any) -> Any:
    return ax.vlines(times, rows - height / 2, rows + height / 2, **style)


def spike_width(ax: Axes, spikes: float) -> float:
    """Return a line width at which so many spikes in a row stay apart."""
    return float(np.clip(0.4 * points_in(ax)[0] / max(1, spikes), 0.2, 1.5))


def plot_consensus(consensus: Consensus, ax: Axes | None = None) -> Axes:
    """Draw a raster of the trials, coloured by the consensus spike that each spike matches.

    It spans the whole window, or else the trials' recordings.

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
    palette, width = np.array(COLOURS[:3]), spike_width(ax, len(times) / n_trials)

    bands = list(zip(centres - jitter, 2 * jitter, strict=True))
    band = ax.broken_barh(bands, (-0.5, n_trials), color=GREY, alpha=0.2, linewidth=0)
    line = ax.vlines(centres, -0.5, n_trials - 0.5, color="black", linewidth=0.3 * width**2)
    stray = draw_spikes(
        ax, times[unmatched], rows[unmatched], 0.8, color=GREY, linewidth=0.7 * width
    )
    colours = palette[assigned[matched] % len(palette)].tolist() or BLUE
    member = draw_spikes(ax, times[matched], rows[matched], 0.8, color=colours, linewidth=width)

    legend_above(ax, [(band, line), member, stray], ["consensus ± jitter", "matched", "unmatched"])
    ax.set_ylim(n_trials - 0.5, -0.5)
    start, stop = consensus.spiketrain.t_start.item(), consensus.spiketrain.t_stop.item()
    if start < stop:
        ax.set_xlim(*(end if np.isfinite(end) else None for end in (start, stop)))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_xlabel(f"Time ({consensus.spiketrain.dimensionality.string})")
    ax.set_ylabel("Trial")
    return ax
