"""Plots of distances, alignments and analyses. Needs the extra ``plot``.

Each function draws on ``ax``, or on a new figure, and returns the axes. None calls ``show``.
"""

from .._utils.messages import needs_extra as _needs_extra

with _needs_extra("plot", "Matplotlib"):
    from ._alignment import plot_alignment
    from ._confusion import plot_confusion
    from ._consensus import plot_consensus
    from ._distance_matrix import plot_distance_matrix
    from ._embedding import plot_embedding
    from ._information import plot_information, plot_information_map
    from ._trials import plot_trials

__all__ = [
    "plot_alignment",
    "plot_confusion",
    "plot_consensus",
    "plot_distance_matrix",
    "plot_embedding",
    "plot_information",
    "plot_information_map",
    "plot_trials",
]
