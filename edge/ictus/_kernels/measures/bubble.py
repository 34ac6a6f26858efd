"""Bubble entropy (Manis, Aktaruzzaman and Sassi 2017)."""

from numba import int32, int64, uint64

from ictus._kernels.fixed_point import clear, log2, ratio, sum_of_squares
from ictus._kernels.jit import Ints, kernel


@kernel
def count_swaps(x: Ints, m: int, shorter: Ints, longer: Ints, narrow: Ints) -> None:
    """Exact histograms of the bubble-sort swaps of all vectors of m and of m + 1 samples.

    Swaps are inversions. Growing a vector adds those of its new last sample, and moving on drops those of its first.
    """
    count = len(x) - m
    gained, dropped = narrow[:count], narrow[count : 2 * count]
    clear(narrow[: 2 * count])
    newest = x[m:]
    for lag in range(m):
        before, after = x[lag:], x[lag + 1 :]
        for t in range(count):
            gained[t] += int32(before[t] > newest[t])
        for t in range(count):
            dropped[t] += int32(x[t] > after[t])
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
def bubble_entropy(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The growth of the swap counts' Renyi entropy from m to m + 1, over log((m + 1) / (m - 1)). `args`: m.

    Q16.16, rounded to nearest, and negative for some signals. The int64 sums of squared counts are exact.
    """
    m = int64(args[0])
    bins = m * (m + 1) // 2 + 1
    shorter, longer = wide[:bins], wide[bins : 2 * bins]
    count_swaps(x, m, shorter, longer, narrow)
    vectors = len(x) - m
    entropy_shorter = log2((vectors + 1) * (vectors + 1)) - log2(sum_of_squares(shorter))
    entropy_longer = log2(vectors * vectors) - log2(sum_of_squares(longer))
    return ratio(entropy_longer - entropy_shorter, log2(m + 1) - log2(m - 1))
