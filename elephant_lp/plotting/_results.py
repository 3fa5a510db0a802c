"""A Decoding or the result of decode_sweep, as arrays along named axes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._analysis.decoding.on_matrices import Decoding
from .._inputs.parameters import read_cost_factors
from .._inputs.time_units import SECOND
from .._utils.arrays import Floats

Q, WINDOW, LABEL_COST, UNIT = "cost_factor", "window", "label_cost", "unit"
_TITLES = {Q: "Cost factor q (Hz)", LABEL_COST: "Label cost", UNIT: "Unit"}
_CAPTIONS = {Q: "q = {} Hz", WINDOW: "{} s", LABEL_COST: "label_cost = {}"}
_VARIABLES = (
    "information",
    "below_chance",
    "shuffled_information",
    "corrected_information",
    "p_value",
    "confusion",
)


def number(value: float) -> str:
    return "∞" if value == np.inf else f"{float(f'{value:.3g}'):g}"


@dataclass(frozen=True)
class Dimension:
    name: str
    title: str
    texts: list[str]
    values: Floats | None = None  # None where the entries have no place on a scale.

    @property
    def order(self) -> NDArray[np.intp]:
        return (
            np.arange(len(self.texts))
            if self.values is None
            else self.values.argsort(kind="stable")
        )

    @property
    def captions(self) -> list[str]:
        return [_CAPTIONS.get(self.name, "{}").format(text) for text in self.texts]


def _numeric(name: str, values: Any) -> Dimension:
    values = np.array(values, dtype=np.float64, ndmin=1)
    return Dimension(name, _TITLES[name], list(map(number, values)), values)


def _windows(starts: Floats, stops: Floats) -> Dimension:
    """Place windows by their centres or, if they grow from one edge, by the other."""
    texts = [
        f"{a:g} to {b:g}" for a, b in zip(starts.round(9) + 0.0, stops.round(9) + 0.0, strict=True)
    ]
    edge, places = "centre", (starts + stops) / 2
    if np.ptp(starts) == 0 or np.ptp(stops) == 0:
        edge, places = ("stop", stops) if np.ptp(starts) == 0 else ("start", starts)
    if len(np.unique(places.round(9))) < len(places):
        return Dimension(WINDOW, "Window (s)", texts)
    return Dimension(WINDOW, f"Time of the window's {edge} (s)", texts, places)


def _dimension(dataset: Any, name: str) -> Dimension:
    if name == WINDOW:
        return _windows(*(np.atleast_1d(dataset[f"window_{end}"]) for end in ("start", "stop")))
    if name in (Q, LABEL_COST):
        return _numeric(name, dataset[name])
    names = np.atleast_1d(dataset[name]).tolist()
    return Dimension(name, _TITLES.get(name, name), list(map(str, names)))


@dataclass(frozen=True)
class Sweep:
    dimensions: list[Dimension]
    arrays: dict[str, NDArray[Any]]  # With those dimensions in front.
    classes: NDArray[Any]
    settings: list[str]  # Captions of what was not swept, or has been selected.

    @property
    def names(self) -> list[str]:
        return [dimension.name for dimension in self.dimensions]

    def find(self, name: str, argument: str) -> int:
        name = WINDOW if name == "time" else name
        if name not in self.names:
            raise ValueError(f"{argument} must be one of the swept {self.names}, not {name!r}.")
        return self.names.index(name)

    def first_of(self, *names: str) -> int:
        return next((self.names.index(name) for name in names if name in self.names), 0)

    def at_most(self, count: int, keep: tuple[str | None, ...] = ()) -> Sweep:
        """Drop dimensions of one entry until `count` are left, if that can be done."""
        sweep = self
        for axis, dimension in reversed(list(enumerate(self.dimensions))):
            if (
                len(dimension.texts) == 1
                and len(sweep.dimensions) > count
                and dimension.name not in keep
            ):
                arrays = {name: array.take(0, axis) for name, array in sweep.arrays.items()}
                rest = [each for each in sweep.dimensions if each is not dimension]
                sweep = replace(sweep, dimensions=rest, arrays=arrays)
        return sweep


def _from_dataset(dataset: Any) -> Sweep:
    swept = dataset["information"].dims
    arrays = {
        name: dataset[name].transpose(*swept, ...).values for name in _VARIABLES if name in dataset
    }
    arrays["below_chance"] = arrays["below_chance"] != 0  # `where` turns it into floats.
    selected = [
        _dimension(dataset, name).captions[0]
        for name, coordinate in [
            (UNIT, UNIT),
            (WINDOW, "window_start"),
            (Q, Q),
            (LABEL_COST, LABEL_COST),
        ]
        if name not in swept and coordinate in dataset.coords
    ]
    if Q in dataset.attrs and Q not in dataset.coords:
        selected += _numeric(Q, dataset.attrs[Q]).captions
    classes = dataset["true_class"].values if "true_class" in dataset.coords else np.empty(0)
    return Sweep([_dimension(dataset, name) for name in swept], arrays, classes, selected)


def _from_decoding(decoding: Decoding, cost_factor: Any, label_cost: Any) -> Sweep:
    shape = np.shape(decoding.information)
    dimensions = [
        Dimension(
            f"axis {axis}", f"Axis {axis}", [f"index {k} of axis {axis}" for k in range(size)]
        )
        for axis, size in enumerate(shape)
    ]
    settings = []
    qs = None if cost_factor is None else read_cost_factors(cost_factor).per(SECOND)
    for axis, (name, values) in enumerate([(Q, qs), (LABEL_COST, label_cost)]):
        if values is not None:
            dimension = _numeric(name, np.ravel(values))
            if len(dimension.texts) != (*shape, 1, 1)[axis]:
                count = len(dimension.texts)
                raise ValueError(f"{name} has {count} values, but the sweep has shape {shape}.")
            if axis < len(shape):
                dimensions[axis] = dimension
            else:
                settings += dimension.captions
    arrays = {name: getattr(decoding, name) for name in _VARIABLES}
    arrays = {name: np.asarray(array) for name, array in arrays.items() if array is not None}
    return Sweep(dimensions, arrays, decoding.classes, settings)


def read_sweep(result: Any, cost_factor: Any = None, label_cost: Any = None) -> Sweep:
    if isinstance(result, Decoding):
        return _from_decoding(result, cost_factor, label_cost)
    if not {"information", "below_chance"} <= set(getattr(result, "data_vars", ())):
        raise TypeError(
            "Pass the Decoding that decode returns, or the whole Dataset that decode_sweep "
            f"returns, not {type(result).__name__}."
        )
    if cost_factor is not None or label_cost is not None:
        raise TypeError(
            "The result of decode_sweep knows its cost_factor and label_cost. Pick among them with "
            ".sel, and pass axes as ax=."
        )
    return _from_dataset(result)
