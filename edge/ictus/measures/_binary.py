"""Lempel-Ziv complexity of a window reduced to one bit a sample. Counts are exact; results are Q16.16."""

from numpy.typing import ArrayLike

from ictus._fixed import Ints, int64, kernel
from ictus.measures._direct import Value, measure
from ictus.measures._entry import Series, Setup, entry, need_samples
from ictus.measures._lempel_ziv import lz_scratch, normalised_lz


@kernel
def _split(x: Ints, threshold: int, bits: Ints) -> int:
    above = int64(0)
    for t in range(len(x)):
        bits[t] = x[t] > threshold
        above += x[t] > threshold
    return above


def _prepare(series: Series) -> Setup:
    need_samples(series, 2)
    narrow, wide = lz_scratch(series.length, 2)
    return Setup({}, series.length + narrow, wide)


@kernel
def _binary_lz(x: Ints, narrow: Ints, wide: Ints) -> int:
    """`normalised_lz` of whether each sample is above the mean, whose sum is int64."""
    total = int64(0)
    for t in range(len(x)):
        total += x[t]
    _split(x, total // len(x), narrow)
    return normalised_lz(narrow[: len(x)], int64(2), narrow[len(x) :], wide)


@entry(_binary_lz, _prepare)
def binary_lz(x: ArrayLike, axis: int | None = None) -> Value:
    """c log2(n) / n, for the c phrases of whether each of n samples is above the mean (Lempel and Ziv 1976).

    A flat series has two phrases.

    >>> binary_lz([0, 0, 0, 9, 9, 0, 9, 0, 0, 9, 0, 0, 0, 9, 0, 9]) / 65536  # 6 phrases
    1.5
    """
    return measure("binary_lz", x, axis=axis)


@kernel
def _kolmogorov_complexity(x: Ints, narrow: Ints, wide: Ints) -> int:
    """`normalised_lz` of whether each sample is above the median, which is found bit by bit, with no sorting."""
    below_median = int64(-(1 << 31) - 1)
    for bit in range(31, -1, -1):
        if 2 * _split(x, below_median + (1 << bit), narrow) > len(x):
            below_median += 1 << bit
    _split(x, below_median + 1, narrow)
    return normalised_lz(narrow[: len(x)], int64(2), narrow[len(x) :], wide)


@entry(_kolmogorov_complexity, _prepare)
def kolmogorov_complexity(x: ArrayLike, axis: int | None = None) -> Value:
    """`binary_lz` with the median for the mean: Kaspar and Schuster's (1987) estimate of Kolmogorov complexity.

    >>> kolmogorov_complexity([1, 2, 3, 4, 5, 6, 7, 99]) / 65536  # 0, 0001, 111
    1.125
    """
    return measure("kolmogorov_complexity", x, axis=axis)
