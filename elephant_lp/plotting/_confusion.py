"""A confusion matrix as an image."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from .._analysis.decoding.on_matrices import Decoding
from .._analysis.decoding.statistics import best_index
from .._inputs.labels import read_labels
from .._utils.typing import LabelsLike, RatesLike
from ._class_axes import add_colour_bar, axes_for_classes, name_classes
from ._results import read_sweep
from ._style import AS_TYPED, COLOUR_MAP, points_in

if TYPE_CHECKING:
    import xarray

_MOST_ANNOTATED_CLASSES = 12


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

    ax, top = axes_for_classes(ax, names), np.nanmax(confusion)
    image = ax.imshow(confusion, cmap=COLOUR_MAP, vmin=0, vmax=top)
    add_colour_bar(ax, image, "Share of the true class" if normalize else "Trials")
    name_classes(ax, np.arange(len(names)), names)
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
