"""Exchange resampling: surrogates with the same counts and the same time histogram."""

from __future__ import annotations

import neo
import numpy as np

from .._inputs.containers import FOR_ONE_UNIT, list_trains
from .._inputs.labels import read_labels
from .._inputs.packing import Packed, pack
from .._inputs.time_units import convert
from .._inputs.times import Times
from .._inputs.window import slack
from .._utils.arrays import Floats, Ints, bounds_of
from .._utils.resources import require_memory
from .._utils.typing import LabelsLike, SeedLike, TrainsLike
from .spiketrain_factory import SpikeTrainFactory, garbage_collection_paused


def _require_one_axis(packed: Packed, codes: Ints) -> None:
    """Refuse a trial whose limits differ from those of the first of its class."""
    sources = packed.sources
    origins, *limits = packed.recordings()
    leaders = np.unique(codes, return_index=True)[1][codes]
    for ends in limits:
        finite = np.nan_to_num(ends, posinf=0.0, neginf=0.0)
        rounding = slack(Times(finite, packed.time_unit, 0.0), origins, sources.coarse)
        same = np.isclose(ends, ends[leaders], 0, rounding + rounding[leaders], equal_nan=True)
        if not same.all():
            trial = int(same.argmin())
            symbol = packed.time_unit.symbol
            first, other = (
                f"{sources.name_of(k)} ({limits[0][k]} to {limits[1][k]} {symbol})"
                for k in (leaders[trial], trial)
            )
            raise ValueError(
                f"{first} and {other} are of one class but do not share a time axis, so their "
                "spikes cannot be exchanged. Cut them to one window with cut_trials."
            )


def _limits(packed: Packed, codes: Ints) -> tuple[Floats, Floats]:
    """Return each train's limits in its own time unit.

    A bare quantity has none, and gets those that span 0 and all the spikes of its class.
    """
    starts, stops = packed.sources.own_limits("t_start"), packed.sources.own_limits("t_stop")
    earliest, latest = np.zeros((2, len(codes)))
    classes = np.repeat(codes, packed.trains.counts)
    np.minimum.at(earliest, classes, packed.trains.times)
    np.maximum.at(latest, classes, packed.trains.times)
    for trial, time_unit in enumerate(packed.sources.time_units):
        for ends, span in ((starts, earliest), (stops, latest)):
            if np.isnan(ends[trial]):
                ends[trial] = convert(
                    span[codes[trial]], packed.time_unit.seconds, time_unit.seconds
                )
    return starts, stops


def _deal(classes: Ints, generator: np.random.Generator) -> Ints:
    """Return a random permutation of the spikes that puts each in a place of its own class."""
    shuffled = generator.permutation(len(classes))
    dealt = np.empty_like(shuffled)
    # Sorting by class lines up the places of each class with its shuffled spikes.
    dealt[classes.argsort(kind="stable")] = shuffled[classes[shuffled].argsort(kind="stable")]
    return dealt


def exchange_spikes(
    spiketrains: TrainsLike, labels: LabelsLike | None = None, *, rng: SeedLike | None = None
) -> list[neo.SpikeTrain]:
    """Pool the spikes of each class, and deal them out again at random.

    This is the surrogate of Victor and Purpura (1996). Each trial keeps its count, and each class
    its time histogram; any pattern within a trial goes. Information that survives lies in the rate
    envelope. What is lost need not have lain in patterns: the surrogates also lose any regularity
    of firing, which alone makes a rate code harder to decode.

    Parameters
    ----------
    spiketrains : iterable of neo.SpikeTrain
        The trials of one unit: anything that `lp_distance` accepts.
    labels : sequence, optional
        The class of each trial. By default all are of one class.
    rng : int or np.random.Generator, optional
        The seed or source of the deal.

    Returns
    -------
    list of neo.SpikeTrain
        Sorted, in the order given. Each keeps its time unit, limits, name and annotations, but not
        the waveforms and array annotations, which belong to single spikes.

    Raises
    ------
    ValueError
        If two trials of a class differ in ``t_start`` or ``t_stop``.

    References
    ----------
    Victor, J. D. and Purpura, K. P. (1996). Nature and precision of temporal coding in visual
    cortex: a metric-space analysis. Journal of Neurophysiology 76, 1310-1326.

    Examples
    --------
    >>> import quantities as pq
    >>> from elephant_lp import exchange_spikes
    >>> surrogates = exchange_spikes([[10, 20] * pq.ms, [50, 60, 70] * pq.ms], rng=0)
    >>> [len(train) for train in surrogates]
    [2, 3]
    """
    generator = np.random.default_rng(rng)
    listing = list_trains(spiketrains, "spiketrains", FOR_ONE_UNIT)
    size = len(listing.trains)
    needed = 2 * size * SpikeTrainFactory.LEAST_BYTES  # A new train, and its factory.
    require_memory(needed, "Making {:,} trains", FOR_ONE_UNIT.too_large, size)
    codes = np.zeros(size, np.int64) if labels is None else read_labels(labels, size)[1]
    packed = pack(listing, if_unsorted="keep", warn_if_disjoint=False)
    _require_one_axis(packed, codes)
    starts, stops = _limits(packed, codes)
    sources = packed.sources
    counts = packed.trains.counts
    dealt = _deal(np.repeat(codes, counts), generator)

    # A spike that stays in its time unit keeps its very bits. Others come from the common one.
    given = np.concatenate([np.empty(0), *sources.arrays], dtype=np.float64)[dealt]
    common = packed.trains.times[dealt]
    time_units = sources.time_units
    seconds = np.repeat([time_unit.seconds for time_unit in time_units], counts)[dealt]
    bounds = bounds_of(counts)
    trains = []
    with garbage_collection_paused():
        for trial, time_unit in enumerate(time_units):
            own = slice(bounds[trial], bounds[trial + 1])
            converted = convert(common[own], packed.time_unit.seconds, time_unit.seconds)
            times = np.sort(np.where(seconds[own] == time_unit.seconds, given[own], converted))
            limits = starts[trial], stops[trial]
            factory = SpikeTrainFactory(sources.trains[trial], time_unit)
            trains.append(factory.make(times.clip(*limits), *limits))
    return trains
