"""Measures that only compare samples. Of two equal samples the earlier ranks lower."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus._features.complexity import lz_scratch, pattern_args
from ictus._features.entry import Series
from ictus._kernels.measures import lempel_ziv, ordinal
from ictus.measures._run import compare_only, integers, scratch


def ordinal_patterns(x: ArrayLike, order: int, delay: int = 1) -> NDArray[np.int32]:
    """The Lehmer code of each vector of `order` samples, from 0 for a rising one to order! - 1 for a falling one.

    >>> ordinal_patterns([4, 7, 9, 10, 6, 11, 3], order=3).tolist()
    [0, 0, 3, 2, 3]
    """
    series = integers(x)
    order, delay = pattern_args(Series(len(series)), order, delay)
    symbols = np.empty(len(series) - (order - 1) * delay, np.int32)
    ordinal.ordinal_patterns(series, order, delay, symbols)
    return symbols


def permutation_entropy(x: ArrayLike, order: int, delay: int = 1) -> int:
    """Shannon entropy of the ordinal patterns over log(order!), for order 3 to 7 (Bandt and Pompe 2002). 0 if flat.

    >>> round(permutation_entropy([4, 7, 9, 10, 6, 11, 3], order=3) / 65536, 4)
    0.5888
    """
    return compare_only("permutation_entropy", x, order, delay)


def permutation_lz(x: ArrayLike, order: int, delay: int = 1) -> int:
    """The phrase count c of the n ordinal patterns, as c log(n) / (n log(order!)) (Bai, Liang and Li 2015).

    >>> round(permutation_lz([4, 7, 9, 10, 6, 11, 3], order=3) / 65536, 4)
    0.7186
    """
    return compare_only("permutation_lz", x, order, delay)


def bubble_entropy(x: ArrayLike, m: int) -> int:
    """(H(m + 1) - H(m)) / log((m + 1) / (m - 1)) for m from 2 to 20 (Manis, Aktaruzzaman and Sassi 2017). 0 if flat.

    H(m) is the order-2 Renyi entropy of the swaps that bubble sort needs for each vector of m samples.

    >>> round(bubble_entropy([4, 7, 9, 10, 6, 11, 3], m=2) / 65536, 3)
    0.395
    """
    return compare_only("bubble_entropy", x, m)


def lz_count(symbols: ArrayLike) -> int:
    """The number of phrases in the exhaustive history of Lempel and Ziv (1976): a plain count.

    >>> lz_count([0, 0, 0, 1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 1, 0, 1])
    6
    """
    series = integers(symbols)
    narrow, wide = scratch(*lz_scratch(len(series)))
    count = lempel_ziv.lz_count(series, narrow, wide)
    return count if count >= 0 else lz_count(np.unique(series, return_inverse=True)[1])
