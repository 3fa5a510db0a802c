"""What all plots share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

# The colour-blind-safe palette of Okabe and Ito, without its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
BLUE, VERMILION = COLOURS[:2]
GREY = "#999999"
COLOUR_MAP = "cividis"
_MARKERS = "os^DvPX*<>"

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


def style_of(index: int) -> dict[str, Any]:
    """Give each of up to 70 series its own combination of colour and marker."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        if not isinstance(ax, Axes):
            raise TypeError(f"ax must be Matplotlib axes or None, not {type(ax).__name__}.")
        return ax
    # pyplot chooses a backend, which users with their own axes may not want.
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def require(result: object, kind: type, maker: str) -> None:
    if not isinstance(result, kind):
        raise TypeError(
            f"Pass the {kind.__name__} that {maker} returns, not {type(result).__name__}."
        )


def add_legend(ax: Axes, handles: Sequence[Any], labels: Sequence[Any], **options: Any) -> None:
    # Matplotlib would drop a label that starts with "_", so the texts are set afterwards.
    legend = ax.legend(handles, ["-"] * len(handles), fontsize="small", **options)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=str(label), **AS_TYPED)


def legend_above(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    options = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "frameon": False}
    add_legend(ax, handles, labels, ncols=len(handles), **options)
