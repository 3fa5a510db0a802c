"""Finding the trains in whatever holds them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sized
from typing import Any, NamedTuple

import neo
import numpy as np

from .train import USE_MULTIUNIT, is_train

# Hears how many items there are, or are at least, and raises if that is too many to go on with.
Admit = Callable[[int], None]
_ITEMS_BETWEEN_CHECKS = 4096


class Listing(NamedTuple):
    """Trains in order, and the way to name one of them in an error message."""

    trains: Any
    name_of: Callable[[int], str]


def admit_all(count: int) -> None:
    """Accept any number of items."""


def is_elephant_trials(candidate: object) -> bool:
    # Importing Elephant for an isinstance check would take seconds.
    return hasattr(candidate, "get_spiketrains_from_trial_as_list")


def as_sequence(items: Any, name: str, admit: Admit = admit_all) -> Any:
    """Make any iterable a sequence, and stop an endless one before it fills the memory."""
    if isinstance(items, str | bytes | set | frozenset) or not isinstance(items, Iterable):
        raise TypeError(f"{name} must be a sequence, not {type(items).__name__}.")
    if isinstance(items, Sized):
        admit(len(items))
        return items if isinstance(items, list | tuple | np.ndarray) else list(items)
    collected = []
    for item in items:
        collected.append(item)
        if len(collected) % _ITEMS_BETWEEN_CHECKS == 0:
            admit(len(collected))
    admit(len(collected))
    return collected


def list_trains(
    trains: Any, name: str, admit: Admit = admit_all, if_bare: str = "Put it in a list."
) -> Listing:
    if not isinstance(trains, list):
        if isinstance(trains, neo.Segment | neo.Group):
            trains = trains.spiketrains
        elif is_train(trains):
            raise TypeError(f"{name} must be a list of trains, but is one bare train. {if_bare}")
        elif isinstance(trains, neo.Block) or is_elephant_trials(trains):
            kind = type(trains).__name__
            raise TypeError(f"{name} must be a list of trains, not a {kind}. {USE_MULTIUNIT}")
        elif isinstance(trains, Mapping):
            raise TypeError(
                f"{name} must be a list of trains, not a mapping: pass its .values(). "
                "A mapping from each unit to its trials goes to multiunit_lp_distance."
            )
    return Listing(as_sequence(trains, name, admit), lambda index: f"{name}[{index}]")


def join(*listings: Listing) -> Listing:
    """Put listings end to end."""

    def name_of(index: int) -> str:
        for listing in listings:
            if index < len(listing.trains):
                break
            index -= len(listing.trains)
        return listing.name_of(index)

    return Listing([train for listing in listings for train in listing.trains], name_of)
