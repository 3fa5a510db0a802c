"""The class of each trial."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Ints
from .._utils.messages import warn
from .containers import as_sequence
from .label_names import find_names, quoted
from .rounding import narrow_eps


def _is_missing(label: Any) -> bool:
    try:
        return label is np.ma.masked or bool(label != label)
    except TypeError:  # The NA of pandas is neither true nor false.
        return True


def _values_of(labels: NDArray[Any]) -> list[Any]:
    """List an array as Python's values, unless those would be other values than the user sees."""
    if labels.ndim == 1 and labels.dtype.names:
        return list(zip(*(_values_of(labels[field]) for field in labels.dtype.names), strict=True))
    values: list[Any] = labels.tolist()
    if labels.ndim != 1 or not values:
        return values
    # Python would widen float32 0.1 to 0.10000000149, and has only integers for nanoseconds.
    becomes_integers = labels.dtype.kind in "mM" and isinstance(values[0], int)
    return list(labels) if narrow_eps(labels.dtype) or becomes_integers else values


def _rows_of(table: Any, name: str, most: int) -> Sequence[Any]:
    """Read a DataFrame. With several columns, each combination of values is a label."""
    columns = [_as_list(column, name, most) for _, column in table.items()]
    return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))


def _as_list(labels: Any, name: str, most: int) -> Sequence[Any]:
    if hasattr(labels, "columns") and hasattr(labels, "items"):
        return _rows_of(labels, name, most)
    # Iterating an xarray gives more of them, and iterating a pandas column widens its float32.
    is_narrow_column = hasattr(labels, "to_numpy") and narrow_eps(np.asarray(labels).dtype)
    if hasattr(labels, "dims") or is_narrow_column:
        labels = np.asarray(labels)
    if isinstance(labels, np.ndarray):
        if labels.shape[1:] == (1,):
            labels = labels[:, 0]
        missing = np.ma.getmaskarray(labels) if labels.dtype.names is None else np.False_
        if labels.dtype.kind in "mM":
            missing = missing | np.isnat(labels)
        labels = _values_of(np.asarray(labels))
        if missing.ndim == 1 and missing.any():
            labels[missing.argmax()] = np.ma.masked

    def admit(count: int) -> None:
        if count > most and not hasattr(labels, "__len__"):
            raise ValueError(
                f"{name} has over {most} entries, which is more than there are trials."
            )

    return as_sequence(labels, name, admit)


def label_list(labels: Any, name: str, size: int) -> Sequence[Any]:
    """Return plain values, one for each of `size` trials."""
    listed = _as_list(labels, name, size)
    if len(listed) != size:
        raise ValueError(
            f"There are {len(listed)} {name} for {size} trials. Pass one for each trial."
        )
    return listed


def _distinct(labels: Sequence[Any], name: str) -> dict[Any, None]:
    missing = next((k for k, label in enumerate(labels) if label is np.ma.masked), None)
    if missing is None:
        try:
            distinct = dict.fromkeys(labels)
        except TypeError:
            raise TypeError(
                f"Each entry of {name} must be one value, such as a string or a number."
            ) from None
        if not any(map(_is_missing, distinct)):
            return distinct
        missing = next(k for k, label in enumerate(labels) if _is_missing(label))
    raise ValueError(
        f"{name}[{missing}] is missing (NaN, NA or masked). Leave out trials without a label."
    )


def _in_order(found: dict[Any, None], classes: Any) -> dict[Any, None]:
    listed = _as_list(classes, "classes", len(found))
    wanted = _distinct(listed, "classes")
    if len(wanted) < len(listed):
        raise ValueError("classes must name each class once.")
    names = list(found)
    positions = find_names(wanted, names)
    named = set(positions)
    for position, label in enumerate(names):
        if position not in named:
            raise ValueError(f"classes must name every label, but lacks {quoted(label)}.")
    for label, place in zip(wanted, positions, strict=True):
        if place is None:
            raise ValueError(f"classes names {quoted(label)}, but no trial has that label.")
    if len(named) < len(positions):
        raise ValueError("classes must name each class once.")
    return dict.fromkeys(names[place] for place in positions if place is not None)


def read_label_sets(
    sets: dict[str, tuple[Any, int]], classes: Any = None
) -> tuple[NDArray[Any], list[Ints]]:
    """Read named sets of labels, each with its number of trials, into one set of classes."""
    found: dict[Any, None] = {}  # A set that keeps the order of first appearance.
    lists = []
    for name, (labels, size) in sets.items():
        lists.append(label_list(labels, name, size))
        found |= _distinct(lists[-1], name)
    if classes is not None:
        found = _in_order(found, classes)
    elif None in found:
        warn(
            "None is among the labels, and is taken as a class. If it marks trials without a "
            "label, leave them out."
        )
    else:
        partial = [
            each for each in found if isinstance(each, tuple) and any(map(_is_missing, each))
        ]
        if partial:
            warn(f"The label {quoted(partial[0])} has a missing part, and is taken as a class.")
    indices = {label: index for index, label in enumerate(found)}
    names = np.fromiter(found, dtype=object, count=len(found))
    if len(set(map(type, names))) == 1 and np.isscalar(names[0]):
        names = np.array(names.tolist())
    return names, [np.array([indices[label] for label in each], np.int64) for each in lists]


def read_labels(labels: Any, size: int, classes: Any = None) -> tuple[NDArray[Any], Ints]:
    """Return the classes, by default in order of first appearance, and each trial's index.

    `classes` gives another order. It may hold the user's own values where `labels` holds the names
    that `storable` made of them.
    """
    names, (codes,) = read_label_sets({"labels": (labels, size)}, classes)
    return names, codes
