"""Parameters of the measures that only compare samples."""

import math

from ictus._features.entry import MAX_SAMPLES, Series, Setup, need_samples, whole


def pattern_args(series: Series, order: int, delay: int) -> tuple[int, int]:
    order, delay = whole("order", order, 3, 7), whole("delay", delay, 1, MAX_SAMPLES)
    need_samples(series, (order - 1) * delay + 4)
    return order, delay


def lz_scratch(length: int) -> tuple[int, int]:
    """The narrow and wide scratch for counting the phrases of `length` symbols."""
    return length + 1025, 3 * length + 64


def permutation_entropy(series: Series, order: int = 4, delay: int = 1) -> Setup:
    return Setup(pattern_args(series, order, delay), series.length, 4 * math.factorial(order))


def permutation_lz(series: Series, order: int = 4, delay: int = 1) -> Setup:
    narrow, wide = lz_scratch(series.length)
    return Setup(pattern_args(series, order, delay), series.length + narrow, wide)


def bubble_entropy(series: Series, m: int = 10) -> Setup:
    m = whole("m", m, 2, 20)
    need_samples(series, m + 3)
    return Setup([m], 2 * series.length, m * (m + 1) + 2)
