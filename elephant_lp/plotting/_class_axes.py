"""Axes for a matrix whose rows and columns are named by class."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ._style import axes_or_new, name_ticks, points_in


def axes_for_classes(ax: Axes | None, classes: Any) -> Axes:
    """Give a new figure room for the classes and for their names."""
    names = min(2.5, 0.06 * max((len(str(name)) for name in classes), default=0))
    side = float(np.clip(0.18 * len(classes), 3.8, 7)) + names + 0.6
    return axes_or_new(ax, (side + 1, side), "compressed")


def name_classes(ax: Axes, positions: Any, classes: Any) -> None:
    names, side = [str(name) for name in classes], 0.75 * min(points_in(ax))
    upright = len(names) * (1 + max(map(len, names))) * 6 < side
    slanted = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    turn = {} if upright else slanted if len(names) <= 8 else {"rotation": 90}
    name_ticks(ax.xaxis, positions, names, side, **turn)
    name_ticks(ax.yaxis, positions, names, side)


def add_colour_bar(ax: Axes, image: Any, meaning: str, **options: Any) -> None:
    """Make it as tall as the image, which may not fill its place."""
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.04, 1)), label=meaning, **options)
