"""The results of a sweep as an xarray.Dataset that any netCDF engine can store."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..decoding import statistics
from .schedule import Outputs

if TYPE_CHECKING:
    import xarray

_BITS = {"units": "bit"}


class Axis(NamedTuple):
    """A setting that may be swept. If it is not, its coordinates become attributes."""

    name: str
    swept: bool
    coordinates: dict[str, Any]
    units: str = ""


def storable(values: Any) -> NDArray[Any]:
    """Return names as numbers or strings, which netCDF can hold."""
    names = list(values)
    if len(set(map(type, names))) == 1 and np.isscalar(names[0]):
        return np.array(names)
    texts = list(map(str, names))
    return np.array(texts if len(set(texts)) == len(names) else list(map(repr, names)))


def _variables(outputs: Outputs, trials: int) -> dict[str, tuple[tuple[str, ...], Any, Any]]:
    confusion, information, shuffled = outputs
    variables: dict[str, tuple[tuple[str, ...], Any, Any]] = {
        "confusion": (("true_class", "assigned_class"), confusion, {}),
        "accuracy": ((), statistics.accuracy_of(confusion, trials), {}),
        "balanced_accuracy": ((), statistics.balanced_accuracy_of(confusion), {}),
        "below_chance": ((), statistics.is_below_chance(confusion), {}),
        "information": ((), information, _BITS),
    }
    if shuffled.shape[-1]:
        each_unit = np.array(list(map(statistics.p_values, information, shuffled)))
        variables["shuffled_information"] = ("shuffle",), shuffled, _BITS
        variables["corrected_information"] = (), information - shuffled.mean(axis=-1), _BITS
        variables["p_value"] = (), each_unit, {}
    return variables


def as_dataset(
    outputs: Outputs, trials: int, axes: list[Axis], classes: NDArray[Any], settings: dict[str, Any]
) -> xarray.Dataset:
    import xarray

    coordinates: dict[str, Any] = {}
    attributes, shape = dict(settings), {}
    for axis in axes:
        for name, values in axis.coordinates.items():
            if axis.swept:
                coordinates[name] = axis.name, values, {"units": axis.units} if axis.units else {}
                shape[axis.name] = len(values)
            else:
                attributes[name] = values[0]
    coordinates["true_class"] = coordinates["assigned_class"] = storable(classes)
    variables = {
        name: ((*shape, *own), values.reshape((*shape.values(), *values.shape[3:])), described)
        for name, (own, values, described) in _variables(outputs, trials).items()
    }
    return xarray.Dataset(variables, coordinates, attributes)
