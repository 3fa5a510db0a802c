"""Trials as points."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._analysis.embedding.scaling import Embedding
from .._inputs.labels import label_list, read_labels
from .._utils.arrays import Floats
from .._utils.typing import LabelsLike
from ._style import BLUE, PALE, axes_or_new, legend_beside, points_in, require, style_of

_MOST_FRACTIONAL_CLASSES, _MOST_WHOLE_CLASSES = 12, 30
_POINTS_A_LEGEND_ROW = 13


def _as_values(labels: Any, continuous: bool | None) -> Floats | None:
    """Return the labels as numbers, if they stand for a scale and not for classes."""
    if continuous is False:
        return None
    if not all(isinstance(label, numbers.Real) for label in labels):
        if continuous:
            raise TypeError("continuous=True needs labels that are numbers.")
        return None
    values = np.array(labels, dtype=np.float64)
    distinct = np.unique(values[np.isfinite(values)])
    repeated_codes = (distinct % 1 == 0).all() and 2 * len(distinct) <= len(values)
    most = _MOST_WHOLE_CLASSES if repeated_codes else _MOST_FRACTIONAL_CLASSES
    return values if continuous or len(distinct) > most else None


def _scale_title(labels: Any) -> str:
    name, unit = getattr(labels, "name", None) or "Value", getattr(labels, "dimensionality", None)
    return f"{name} ({unit})" if unit else str(name)


def _draw_classes(ax: Axes, points: Floats, classes: Any, codes: Any, size: float) -> None:
    x, y = points.T
    handles: list[Any] = [
        ax.scatter(x[codes == code], y[codes == code], s=size, linewidths=0, **style_of(code))
        for code in range(len(classes))
    ]
    rows, names = max(4, int(points_in(ax)[1] / _POINTS_A_LEGEND_ROW) + 2), list(classes)
    if len(names) > 2 * rows:
        handles[2 * rows - 1 :] = [Line2D([], [], linestyle="")]
        names[2 * rows - 1 :] = [f"and {len(names) - 2 * rows + 1} more"]
    spacing = {"labelspacing": 0.3, "handletextpad": 0.2, "columnspacing": 0.6}
    legend_beside(
        ax, handles, names, ncols=1 + (len(names) > rows), markerscale=5 / size**0.5, **spacing
    )


def plot_embedding(
    embedding: Embedding,
    labels: LabelsLike | None = None,
    ax: Axes | None = None,
    *,
    classes: LabelsLike | None = None,
    continuous: bool | None = None,
) -> Axes:
    """Draw the first two components of an embedding, to the same scale.

    Parameters
    ----------
    embedding : Embedding
        Of one distance matrix.
    labels : sequence, optional
        The class of each trial, for its colour and marker; or a value, for a colour bar.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    classes : sequence, optional
        The order of the classes.
    continuous : bool, optional
        Whether `labels` are values. By default numbers are if over 12 differ, or over 30 of whole
        numbers that repeat. A value of NaN is drawn grey.

    Returns
    -------
    matplotlib.axes.Axes
    """
    require(embedding, Embedding, "embed")
    if embedding.coordinates.ndim != 2 or embedding.coordinates.shape[1] < 2:
        shape = embedding.coordinates.shape
        raise ValueError(
            f"The coordinates have shape {shape}. Embed one matrix, in 2 or more components."
        )
    points = embedding.coordinates[:, :2]
    x, y = points.T
    size = float(np.clip(8000 / len(points), 4, 26))
    if labels is None:
        ax = axes_or_new(ax)
        ax.scatter(x, y, s=size, color=BLUE, linewidths=0)
    else:
        listed = label_list(labels, "labels", len(points))
        if (values := _as_values(listed, continuous if classes is None else False)) is None:
            names, codes = read_labels(listed, len(points), classes)
            ax = axes_or_new(ax)
            _draw_classes(ax, points, names, codes, size)
        else:
            ax, colours = axes_or_new(ax), colormaps["viridis"].with_extremes(bad=PALE)
            dots = ax.scatter(x, y, size, values, cmap=colours, linewidths=0, plotnonfinite=True)
            ax.figure.colorbar(dots, ax=ax, label=_scale_title(labels))
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="Component 1 (distance units)", ylabel="Component 2 (distance units)")
    return ax
