"""Lempel-Ziv complexity of a window reduced to one bit a sample. Counts are exact; results are Q16.16."""

from numba import int64

from ictus._kernels.jit import Ints, kernel
from ictus._kernels.measures.lempel_ziv import normalised_lz


@kernel
def _split(x: Ints, threshold: int, bits: Ints) -> int:
    above = int64(0)
    for t in range(len(x)):
        bits[t] = x[t] > threshold
        above += x[t] > threshold
    return above


@kernel
def binary_lz(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """`normalised_lz` of whether each sample is above the mean, whose sum is int64."""
    total = int64(0)
    for t in range(len(x)):
        total += x[t]
    _split(x, total // len(x), narrow)
    return normalised_lz(narrow[: len(x)], int64(2), narrow[len(x) :], wide)


@kernel
def kolmogorov_complexity(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """`normalised_lz` of whether each sample is above the median, which is found bit by bit, with no sorting."""
    below_median = int64(-(1 << 31) - 1)
    for bit in range(31, -1, -1):
        if 2 * _split(x, below_median + (1 << bit), narrow) > len(x):
            below_median += 1 << bit
    _split(x, below_median + 1, narrow)
    return normalised_lz(narrow[: len(x)], int64(2), narrow[len(x) :], wide)
