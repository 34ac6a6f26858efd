"""Bubble entropy (Manis, Aktaruzzaman and Sassi 2017)."""

from numpy.typing import ArrayLike

from ictus._checks import whole
from ictus._fixed import (
    Ints,
    Lanes,
    clear,
    int64,
    kernel,
    lane_count,
    load,
    log2,
    ratio,
    store,
    sum_of_squares,
    uint64,
    zeros,
    zeros_like,
)
from ictus.measures._direct import Value, compare_only
from ictus.measures._entry import Series, Setup, entry, need_samples


@kernel
def _changes(x: Ints, m: int, gained: Ints, dropped: Ints, zero: Lanes) -> None:
    """The inversions that each vector's next sample adds, and then those of its first sample."""
    count = len(x) - m
    for block in range((count + lane_count(zero) - 1) // lane_count(zero)):
        t = min(block * lane_count(zero), count - lane_count(zero))
        first, newest = load(x, t, zero), load(x, t + m, zero)
        gain = drop = first > newest
        for lag in range(1, m):
            between = load(x, t + lag, zero)
            gain, drop = gain + (between > newest), drop + (first > between)
        store(gained, t, gain)
        store(dropped, t, drop)


@kernel
def _count_swaps(x: Ints, m: int, shorter: Ints, longer: Ints, narrow: Ints) -> None:
    """Exact histograms of the bubble-sort swaps of all vectors of m and of m + 1 samples.

    Swaps are inversions. Growing a vector adds those of its new last sample, and moving on drops those of its first.
    """
    count = len(x) - m
    gained, dropped = narrow[:count], narrow[count : 2 * count]
    if count >= lane_count(zeros_like(x)):
        _changes(x, m, gained, dropped, zeros_like(x))
    else:
        _changes(x, m, gained, dropped, zeros(1))
    swaps = int64(0)
    for last in range(m):
        for first in range(last):
            swaps += x[first] > x[last]
    clear(shorter)
    clear(longer)
    for t in range(count):
        shorter[uint64(swaps)] += 1
        swaps += gained[t]
        longer[uint64(swaps)] += 1
        swaps -= dropped[t]
    shorter[swaps] += 1


@kernel
def _bubble_entropy(x: Ints, narrow: Ints, wide: Ints, m: int) -> int:
    """The growth of the swap counts' Renyi entropy from m to m + 1, over log((m + 1) / (m - 1)).

    Q16.16, rounded to nearest, and negative for some signals. The int64 sums of squared counts are exact.
    """
    bins = m * (m + 1) // 2 + 1
    shorter, longer = wide[:bins], wide[bins : 2 * bins]
    _count_swaps(x, m, shorter, longer, narrow)
    vectors = len(x) - m
    entropy_shorter = log2((vectors + 1) * (vectors + 1)) - log2(sum_of_squares(shorter))
    entropy_longer = log2(vectors * vectors) - log2(sum_of_squares(longer))
    return ratio(entropy_longer - entropy_shorter, log2(m + 1) - log2(m - 1))


def _prepare_bubble_entropy(series: Series, m: int = 10) -> Setup:
    m = whole("m", m, 2, 20)
    need_samples(series, m + 3)
    return Setup({"m": m}, 2 * series.length, m * (m + 1) + 2)


@entry(_bubble_entropy, _prepare_bubble_entropy)
def bubble_entropy(x: ArrayLike, m: int, axis: int | None = None) -> Value:
    """(H(m + 1) - H(m)) / log((m + 1) / (m - 1)) for m from 2 to 20 (Manis, Aktaruzzaman and Sassi 2017). 0 if flat.

    H(m) is the order-2 Renyi entropy of the swaps that bubble sort needs for each vector of m samples.

    >>> round(bubble_entropy([4, 7, 9, 10, 6, 11, 3], m=2) / 65536, 3)
    0.395
    """
    return compare_only("bubble_entropy", x, axis, m)
