"""Single measures, through the public functions, against antropy and EntropyHub."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import antropy
import EntropyHub

from ictus import measures
from ictus_tools._bench import pairwise
from ictus_tools._bench.timing import Race, eeg_windows, race

_Function = Callable[[Any], object]
_CASES: tuple[tuple[str, float, str, int, _Function, _Function], ...] = (
    (
        "permutation entropy, order 4",
        15,
        "antropy",
        4096,
        lambda x: measures.permutation_entropy(x, 4),
        partial(antropy.perm_entropy, order=4, normalize=True),
    ),
    (
        "bubble entropy, m = 10",
        15_000,
        "EntropyHub",
        1024,
        lambda x: measures.bubble_entropy(x, 10),
        partial(EntropyHub.BubbEn, m=10),
    ),
    *pairwise.CASES,
)


def race_measures(seconds: float) -> Iterator[Race]:
    for samples, goal in ((1024, 25), (4096, 60)):
        symbols = [measures.ordinal_patterns(window, 4) for window in eeg_windows(samples)]
        times = race(measures.lz_count, antropy.lziv_complexity, symbols, seconds)
        yield Race(f"LZ76 on order-4 symbols, {samples} samples", "antropy", goal, *times)
    for title, target, peer_name, samples, ours, peer in _CASES:
        yield Race(f"{title}, {samples} samples", peer_name, target, *race(ours, peer, eeg_windows(samples), seconds))
