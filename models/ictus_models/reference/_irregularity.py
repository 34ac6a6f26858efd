"""Entropies and exponents that depend on the samples' values. `ictus.measures` gives their definitions."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ictus_models.reference._ordinal import lz_count, ordinal_patterns, permutation_entropy
from ictus_models.reference._series import Floats, along_axis, checked, series

__all__ = [
    "amplitude_aware_entropy",
    "approximate_entropy",
    "binary_lz",
    "distribution_entropy",
    "hurst_exponent",
    "improved_multiscale_entropy",
    "kolmogorov_complexity",
    "sample_entropy",
    "shannon_entropy",
]
from ictus_models.reference._waveform import coarse_grain

_SLACK = 1e-12  # keeps a float's rounding from deciding an exact tie
_ROWS_AT_ONCE = 256


def _nats(weights: ArrayLike) -> float:
    counted = np.extract(weights, weights)
    return float(counted @ np.log(counted.sum() / counted) / counted.sum()) if len(counted) else 0.0


def _radius(samples: Floats, r: float, tolerance: float | None) -> float:
    return (r * samples.std() if tolerance is None else tolerance) * (1 + _SLACK)


def _matching_pairs(templates: Floats, radius: float) -> int:
    tree = KDTree(templates)
    return (tree.count_neighbors(tree, radius, p=np.inf) - len(templates)) // 2


@along_axis
def sample_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, tolerance: float | None = None) -> float:
    samples = checked(x, "sample_entropy", m, r, tolerance)
    templates, radius = sliding_window_view(samples, m + 1), _radius(samples, r, tolerance)
    shorter, longer = _matching_pairs(templates[:, :m], radius), _matching_pairs(templates, radius)
    return math.log(shorter / longer if longer else math.comb(len(templates), 2))


def _mean_log_share(templates: Floats, radius: float) -> float:
    matches = KDTree(templates, leafsize=64).query_ball_point(templates, radius, p=np.inf, return_length=True)
    return float(np.log(matches / len(templates)).mean())


@along_axis
def approximate_entropy(x: ArrayLike, m: int = 2, r: float = 0.2, tolerance: float | None = None) -> float:
    samples = checked(x, "approximate_entropy", m, r, tolerance)
    shorter, longer = (
        _mean_log_share(sliding_window_view(samples, length), _radius(samples, r, tolerance)) for length in (m, m + 1)
    )
    return shorter - longer


@along_axis
def shannon_entropy(x: ArrayLike, width: float = 1) -> float:
    multiples = checked(x, "shannon_entropy", width) / width
    bins = np.floor(multiples + 0.5 + 4 * np.spacing(np.abs(multiples)))
    return _nats(np.unique(bins, return_counts=True)[1]) / math.log(2)


def _lz_above(samples: Floats, threshold: float) -> float:
    return lz_count(samples > threshold) * math.log2(len(samples)) / len(samples)


@along_axis
def binary_lz(x: ArrayLike) -> float:
    samples = checked(x, "binary_lz")
    return _lz_above(samples, samples.mean())


@along_axis
def kolmogorov_complexity(x: ArrayLike) -> float:
    samples = checked(x, "kolmogorov_complexity")
    return _lz_above(samples, np.median(samples))


@along_axis
def hurst_exponent(x: ArrayLike) -> float:
    means, spreads = checked(x, "hurst_exponent"), []
    while len(means) > 4 and np.ptp(means):
        spreads.append(means.std(ddof=1))
        means = coarse_grain(means, 2)
    return 1 + float(np.polyfit(range(len(spreads)), np.log2(spreads), 1)[0]) if len(spreads) > 1 else 0.0


@along_axis
def amplitude_aware_entropy(x: ArrayLike, order: int = 3, delay: int = 1, weight: float = 0.5) -> float:
    samples = checked(x, "amplitude_aware_entropy", order, delay, weight)
    vectors = sliding_window_view(samples, (order - 1) * delay + 1)[:, ::delay]
    weights = weight * np.abs(vectors).mean(axis=1) + (1 - weight) * np.abs(np.diff(vectors)).mean(axis=1)
    return _nats(np.bincount(ordinal_patterns(samples, order, delay), weights)) / math.log(math.factorial(order))


@along_axis
def improved_multiscale_entropy(x: ArrayLike, order: int = 3, scale: int = 2) -> float:
    samples = checked(x, "improved_multiscale_entropy", order, scale)
    return sum(permutation_entropy(coarse_grain(samples[offset:], scale), order) for offset in range(scale)) / scale


def distribution_entropy(x: ArrayLike, m: int = 3, delay: int = 1, scale: int = 1, bins: int = 64) -> float:
    array = np.asarray(x, np.float64)
    channels = [series(channel, 1) for channel in array.T] if array.ndim == 2 and array.size else [array]
    length = len(checked(channels[0], "distribution_entropy", m, delay, scale, bins)) // scale
    # Sums, not means: any common factor cancels, the paper's r too, and whole numbers stay whole.
    sums = [channel[: length * scale].reshape(length, scale).sum(axis=1) for channel in channels]
    vectors = np.hstack([sliding_window_view(grains, (m - 1) * delay + 1)[:, ::delay] for grains in sums])

    def distances(start: int) -> Floats:
        block = cdist(vectors[start : start + _ROWS_AT_ONCE], vectors[start:], "sqeuclidean")
        return block[~np.tri(*block.shape, dtype=np.bool_)]

    starts = range(0, len(vectors) - 1, _ROWS_AT_ONCE)
    extremes = [(block.min(), block.max()) for block in map(distances, starts)]
    least, span = np.min(extremes), np.ptp(extremes) or 1
    places = (np.minimum((distances(start) - least) * bins / span, bins - 1).astype(int) for start in starts)
    return _nats(sum(np.bincount(place, minlength=bins) for place in places)) / math.log(bins)
