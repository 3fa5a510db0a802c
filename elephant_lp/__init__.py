"""Exact, fast Lp spike alignment distances on Neo spike trains."""

from ._alignment import Alignment, lp_alignment
from ._analysis.consensus import Consensus, consensus
from ._analysis.decoding import Decoding, decode
from ._analysis.embedding import Embedding, embed
from ._analysis.exchange import exchange_spikes
from ._analysis.sweep import decode_sweep
from ._cutting import cut_trials
from ._distance import lp_distance, multiunit_lp_distance
from ._intervals import interval_distance
from ._lagged import LaggedDistances, lagged_lp_distance
from ._paired import paired_lp_distance
from ._pickling import publish as _publish
from ._version import __version__ as __version__
from ._victor_purpura import victor_purpura_distance

__all__ = [
    "Alignment",
    "Consensus",
    "Decoding",
    "Embedding",
    "LaggedDistances",
    "consensus",
    "cut_trials",
    "decode",
    "decode_sweep",
    "embed",
    "exchange_spikes",
    "interval_distance",
    "lagged_lp_distance",
    "lp_alignment",
    "lp_distance",
    "multiunit_lp_distance",
    "paired_lp_distance",
    "victor_purpura_distance",
]

_publish(Alignment, Consensus, Decoding, Embedding, LaggedDistances)
