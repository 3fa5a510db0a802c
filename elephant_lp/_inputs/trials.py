"""Multi-unit trials: finding them, and making sure that their units correspond."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import neo

from .containers import Admit, Listing, as_sequence, is_elephant_trials, list_trains
from .train import is_train

_IF_BARE = "A trial holds one train for each unit; for single trains, use lp_distance."


class Trial(NamedTuple):
    name: str
    listing: Listing
    keys: tuple[Hashable, ...] | None = None  # The units' names, if a mapping gave them.


class Trials(NamedTuple):
    """Trials that are counted, but not yet looked into."""

    size: int
    trial: Callable[[int], Trial]


def read_trial(trains: Any, name: str) -> Trial:
    return Trial(name, list_trains(trains, name, if_bare=_IF_BARE))


def _from_mapping(units: Mapping[Any, Any], name: str, admit: Admit, like: Any) -> Trials:
    keys = tuple(like if isinstance(like, Mapping) else units)
    if unshared := set(keys) ^ set(units):
        names = ", ".join(sorted(map(repr, unshared)))
        raise ValueError(f"trials and {name} must have the same units, but only one has {names}.")
    columns = [list_trains(units[key], f"{name}[{key!r}]", admit) for key in keys]
    size = len(columns[0].trains) if columns else 0
    for key, column in zip(keys, columns, strict=True):
        if len(column.trains) != size:
            raise ValueError(
                f"{name}[{key!r}] has {len(column.trains)} trains but {name}[{keys[0]!r}] has "
                f"{size}. Every unit needs one train a trial, an empty one where it is silent."
            )

    def trial(index: int) -> Trial:
        trains = [column.trains[index] for column in columns]
        listing = Listing(trains, lambda unit: columns[unit].name_of(index))
        return Trial(f"trial {index} of {name}", listing, keys)

    return Trials(size, trial)


def find_trials(trials: Any, name: str, admit: Admit, like: Any = None) -> Trials:
    """Count the trials. If they and `like` are mappings, take the units in the order of `like`."""
    if isinstance(trials, Mapping):
        return _from_mapping(trials, name, admit, like)
    if is_elephant_trials(trials):
        # Its other getters would make new Segments the parents of the user's trains.
        size, get = trials.n_trials, trials.get_spiketrains_from_trial_as_list
        admit(size)
    elif isinstance(trials, neo.Segment | neo.Group) or is_train(trials):
        kind = type(trials).__name__
        raise TypeError(f"{name} must be a list of trials, not one {kind}. {_IF_BARE}")
    else:
        items = as_sequence(
            trials.segments if isinstance(trials, neo.Block) else trials, name, admit
        )
        size, get = len(items), items.__getitem__
    return Trials(size, lambda index: read_trial(get(index), f"{name}[{index}]"))


def _check_unit_order(trials: list[Trial]) -> None:
    first_seen: dict[frozenset[Hashable], tuple[Trial, tuple[Hashable, ...]]] = {}
    for trial in trials:
        names = trial.keys or tuple(getattr(train, "name", None) for train in trial.listing.trains)
        distinct = frozenset(names)
        if len(distinct) < len(names) or None in distinct:
            continue
        first, expected = first_seen.setdefault(distinct, (trial, names))
        if names != expected:
            unit = next(k for k, name in enumerate(names) if name != expected[k])
            raise ValueError(
                f"{trial.name} has the same train names as {first.name} in another order: unit "
                f"{unit} is {names[unit]!r} there, not {expected[unit]!r}. Units correspond by "
                "position, so sort each trial's trains by name, or pass a mapping from each "
                "unit's name to its trains."
            )


def flatten(trials: list[Trial]) -> tuple[Listing, int]:
    """Return the trains of all trials end to end, and the number of units."""
    n_units = len(trials[0].listing.trains) if trials else 0
    for trial in trials:
        if len(trial.listing.trains) != n_units:
            raise ValueError(
                f"{trial.name} has {len(trial.listing.trains)} units but {trials[0].name} has "
                f"{n_units}. Every trial needs one train a unit, an empty one where it is silent."
            )
    _check_unit_order(trials)
    trains = [train for trial in trials for train in trial.listing.trains]
    return Listing(trains, lambda k: trials[k // n_units].listing.name_of(k % n_units)), n_units
