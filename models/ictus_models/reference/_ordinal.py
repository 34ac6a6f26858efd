"""Measures that only compare samples. `ictus.measures` gives their definitions."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from ictus._checks import whole
from ictus.measures import _MAX_SAMPLES
from ictus_models.reference._series import Floats, along_axis, series

__all__ = ["bubble_entropy", "lz_count", "ordinal_patterns", "permutation_entropy", "permutation_lz"]


def ordinal_patterns(x: ArrayLike, order: int, delay: int = 1) -> NDArray[np.int64]:
    span = (whole("order", order, 3, 7) - 1) * whole("delay", delay, 1, _MAX_SAMPLES) + 1
    vectors = sliding_window_view(series(x, span + 3), span)[:, ::delay]
    smaller_later = np.triu(vectors[:, :, None] > vectors[:, None, :]).sum(axis=2)
    return smaller_later @ [math.factorial(place) for place in reversed(range(order))]


@along_axis
def permutation_entropy(x: ArrayLike, order: int, delay: int = 1) -> float:
    patterns = ordinal_patterns(x, order, delay)
    shares = np.unique(patterns, return_counts=True)[1] / len(patterns)
    return float(np.sum(shares * np.log(1 / shares))) / math.log(math.factorial(order))


@along_axis
def lz_count(symbols: ArrayLike) -> int:
    text = "".join(map(chr, np.unique(series(symbols, 1), return_inverse=True)[1].tolist()))
    phrases = start = 0
    while start < len(text):
        end = start + 1
        while end <= len(text) and text.find(text[start:end], 0, end - 1) >= 0:
            end += 1
        phrases, start = phrases + 1, end
    return phrases


@along_axis
def permutation_lz(x: ArrayLike, order: int, delay: int = 1) -> float:
    patterns = ordinal_patterns(x, order, delay)
    return lz_count(patterns) * math.log(len(patterns), math.factorial(order)) / len(patterns)


def _swap_entropy(samples: Floats, m: int) -> float:
    vectors = sliding_window_view(samples, m)
    first, second = np.triu_indices(m, 1)
    swaps = (vectors[:, first] > vectors[:, second]).sum(axis=1)
    return -math.log(np.sum((np.bincount(swaps) / len(swaps)) ** 2))


@along_axis
def bubble_entropy(x: ArrayLike, m: int) -> float:
    samples = series(x, whole("m", m, 2, 20) + 3)
    return (_swap_entropy(samples, m + 1) - _swap_entropy(samples, m)) / math.log((m + 1) / (m - 1))
