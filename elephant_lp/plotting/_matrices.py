"""Matrices as images."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from .._analysis.decoding.on_matrices import Decoding
from .._analysis.decoding.statistics import best_index
from .._inputs.labels import read_labels
from .._inputs.matrices import as_matrices
from .._utils.arrays import Floats, Ints
from .._utils.typing import LabelsLike, RatesLike
from ._results import read_sweep
from ._style import AS_TYPED, COLOUR_MAP, axes_or_new, name_ticks, points_in

if TYPE_CHECKING:
    import xarray

_MOST_ANNOTATED_CLASSES = 12
_MOST_PIXELS = 1000  # A side.


def _axes_for(ax: Axes | None, classes: Any) -> Axes:
    """Give a new figure room for the classes and for their names."""
    names = min(2.5, 0.06 * max((len(str(name)) for name in classes), default=0))
    side = float(np.clip(0.18 * len(classes), 3.8, 7)) + names + 0.6
    return axes_or_new(ax, (side + 1, side), "compressed")


def _name_classes(ax: Axes, positions: Any, classes: Any) -> None:
    names, side = [str(name) for name in classes], 0.75 * min(points_in(ax))
    upright = len(names) * (1 + max(map(len, names))) * 6 < side
    slanted = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    turn = {} if upright else slanted if len(names) <= 8 else {"rotation": 90}
    name_ticks(ax.xaxis, positions, names, side, **turn)
    name_ticks(ax.yaxis, positions, names, side)


def _colour_bar(ax: Axes, image: Any, meaning: str, **options: Any) -> None:
    """Make it as tall as the image, which may not fill its place."""
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=meaning, **options)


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
        edges, ax = sizes.cumsum() - 0.5, _axes_for(ax, names)
        _name_classes(ax, edges - sizes / 2, names)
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
    _colour_bar(ax, shown, "Distance (dimensionless)", extend="both" if low else "max")
    ax.set(xlabel="Trial", ylabel="Trial")
    return ax


def plot_confusion(
    decoding: Decoding | xarray.Dataset,
    ax: Axes | None = None,
    *,
    index: int | tuple[int, ...] | None = None,
    classes: LabelsLike | None = None,
    normalize: bool = False,
    cost_factor: RatesLike | None = None,
) -> Axes:
    """Draw a confusion matrix, under a title that says which one it is.

    Parameters
    ----------
    decoding : Decoding or xarray.Dataset
        The result of `decode` or `decode_sweep`.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    index : int or tuple of int, optional
        Which matrix of a sweep to draw. By default, the one with the most information among those
        that are not below chance.
    classes : sequence, optional
        The order of the classes. By default, the result's.
    normalize : bool
        Show shares of each row in place of trials.
    cost_factor : pq.Quantity, optional
        For a Decoding, the values of q along its first axis. Without it the title gives the index.

    Returns
    -------
    matplotlib.axes.Axes
    """
    sweep = read_sweep(decoding, cost_factor)
    bits, below = sweep.arrays["information"], sweep.arrays["below_chance"]
    at = best_index(bits, below) if index is None else tuple(np.atleast_1d(index).tolist())
    if len(at) != bits.ndim or not all(
        -size <= k < size for k, size in zip(at, bits.shape, strict=True)
    ):
        raise ValueError(f"index must pick one matrix from a sweep of shape {bits.shape}.")
    names, order = sweep.classes, np.arange(len(sweep.classes))
    if classes is not None:
        names, places = read_labels(names, len(names), classes)
        order = places.argsort()
    confusion = sweep.arrays["confusion"][at][np.ix_(order, order)]
    if normalize:
        sizes = confusion.sum(axis=1, keepdims=True)
        confusion = confusion / np.where(sizes > 0, sizes, np.nan)

    ax, top = _axes_for(ax, names), np.nanmax(confusion)
    image = ax.imshow(confusion, cmap=COLOUR_MAP, vmin=0, vmax=top)
    _colour_bar(ax, image, "Share of the true class" if normalize else "Trials")
    _name_classes(ax, np.arange(len(names)), names)
    if len(names) <= _MOST_ANNOTATED_CLASSES:
        size = min(10, 0.3 * min(points_in(ax)) / len(names))
        for row, column in np.argwhere(np.isfinite(confusion)):
            value = confusion[row, column]
            text = f"{value:.2f}" if normalize else f"{round(value, 1):g}"
            colour = "black" if value > top / 2 else "white"
            ax.text(column, row, text, color=colour, ha="center", va="center", fontsize=size)
    title = [*sweep.settings, *(d.captions[k] for d, k in zip(sweep.dimensions, at, strict=True))]
    ax.set_title(", ".join(title + ["below chance"] * int(below[at])), size="medium", **AS_TYPED)
    ax.set(xlabel="Assigned class", ylabel="True class")
    return ax
