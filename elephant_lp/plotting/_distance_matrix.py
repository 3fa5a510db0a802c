"""A distance matrix as an image."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from .._inputs.labels import read_labels
from .._inputs.matrices import as_matrices
from .._utils.arrays import Floats, Ints
from .._utils.typing import LabelsLike
from ._class_axes import add_colour_bar, axes_for_classes, name_classes
from ._style import COLOUR_MAP, axes_or_new

_MOST_PIXELS = 1000  # A side.


def _pixels(matrix: NDArray[Any], rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
    """Return the matrix in this order, a large one as means of blocks, and its pairs' values."""
    among_themselves = len(rows) == len(columns) and not matrix.diagonal().any()
    if max(matrix.shape) <= _MOST_PIXELS:
        image = matrix[np.ix_(rows, columns)].astype(np.float64)
        return image, image[~np.eye(len(image), dtype=np.bool_)] if among_themselves else image
    count = min(len(columns), _MOST_PIXELS)
    pixel_of = np.empty(len(columns), np.int64)
    pixel_of[columns] = np.arange(len(columns)) * count // len(columns)
    widths, lines = np.bincount(pixel_of), []
    splits = np.diff(np.arange(len(rows)) * min(len(rows), _MOST_PIXELS) // len(rows)).nonzero()[0]
    for group in np.split(rows, splits + 1):
        total = sum(matrix[row].astype(np.float64) for row in group)
        own = np.bincount(pixel_of[group], minlength=count) if among_themselves else 0
        lines.append(np.bincount(pixel_of, total) / (widths * len(group) - own).clip(1))
    image = np.array(lines)
    return image, image[~np.eye(count, dtype=np.bool_)] if among_themselves else image


def plot_distance_matrix(
    distances: ArrayLike,
    labels: LabelsLike | None = None,
    ax: Axes | None = None,
    *,
    classes: LabelsLike | None = None,
) -> Axes:
    """Draw a distance matrix, with the trials grouped by label.

    The colours span the central 98% of the distances, without the diagonal. Beyond 1,000 trials,
    a pixel is the mean of a block, and the matrix is read a row at a time.

    Parameters
    ----------
    distances : np.ndarray
        One matrix; square if there are labels.
    labels : sequence, optional
        The class of each trial.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    classes : sequence, optional
        The order of the classes. By default, that of first appearance.

    Returns
    -------
    matplotlib.axes.Axes
    """
    is_numbers = getattr(distances, "dtype", np.dtype(float)).kind in "iuf"
    matrix = as_matrices(distances if is_numbers else np.asarray(distances, dtype=np.float64))
    if matrix.ndim != 2:
        raise ValueError(f"distances has shape {matrix.shape}. Pass one matrix, as distances[k].")
    rows, columns = map(np.arange, matrix.shape)
    if labels is None:
        if classes is not None:
            raise ValueError("classes orders the labels, so it needs labels too.")
        ax = axes_or_new(ax)
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
    else:
        if len(rows) != len(columns):
            raise ValueError(f"labels need a square matrix, but distances is {matrix.shape}.")
        names, codes = read_labels(labels, len(matrix), classes)
        rows = columns = codes.argsort(kind="stable")
        sizes = np.bincount(codes)
        edges, ax = sizes.cumsum() - 0.5, axes_for_classes(ax, names)
        name_classes(ax, edges - sizes / 2, names)
        for draw in (ax.hlines, ax.vlines):
            draw(edges[:-1], -0.5, edges[-1], color="white", linewidth=min(0.8, 8 / len(names)))
    image, values = _pixels(matrix, rows, columns)
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [1, 99]) if values.size else (0, 1)
    if low == high:
        low, high = 0, values.max() or 1
    extent = -0.5, len(columns) - 0.5, len(rows) - 0.5, -0.5
    aspect: Any = "equal" if len(rows) == len(columns) else "auto"
    shown = ax.imshow(image, cmap=COLOUR_MAP, vmin=low, vmax=high, extent=extent, aspect=aspect)
    add_colour_bar(ax, shown, "Distance (dimensionless)", extend="both" if low else "max")
    ax.set(xlabel="Trial", ylabel="Trial")
    return ax
