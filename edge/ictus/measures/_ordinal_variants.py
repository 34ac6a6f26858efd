"""Two refinements of permutation entropy by Azami and Escudero (2016). Results are Q16.16 from 0 to 1."""

import math

from numpy.typing import ArrayLike

from ictus._checks import whole
from ictus._fixed import (
    Ints,
    bit_length,
    clear,
    histogram_entropy,
    int64,
    kernel,
    log2,
    ratio,
    uint32,
)
from ictus.measures._direct import measure
from ictus.measures._entry import Series, Setup, entry, fraction, need_samples
from ictus.measures._ordinal import find_patterns, pattern_entropy, pattern_parameters
from ictus.measures._views import group_sums


@kernel
def _amplitude_aware_entropy(
    x: Ints, narrow: Ints, wide: Ints, order: int, delay: int, size_weight: int, step_weight: int
) -> int:
    """Each vector counts by its size and its steps.

    Both sum exactly in int64 and are then cut to 32 bits in all, rounding down. The quotient rounds to nearest.
    """
    symbols = narrow[: len(x) - (order - 1) * delay]
    kinds = find_patterns(x, order, delay, symbols)
    sizes, steps = wide[:kinds], wide[kinds:]
    clear(wide[: 2 * kinds])
    total = weighted = int64(0)
    for t in range(len(symbols)):
        size, step = abs(int64(x[t])), int64(0)
        for place in range(1, order):
            sample = int64(x[uint32(t + place * delay)])
            size += abs(sample)
            step += abs(sample - x[uint32(t + (place - 1) * delay)])
        sizes[uint32(symbols[t])] += size
        steps[uint32(symbols[t])] += step
        total += size + step
    drop = max(bit_length(total) - 48, 0)
    for kind in range(kinds):
        sizes[kind] = (sizes[kind] >> drop) * size_weight + (steps[kind] >> drop) * step_weight
        weighted += sizes[kind]
    for kind in range(kinds):
        sizes[kind] >>= max(bit_length(weighted) - 32, 0)
    return ratio(histogram_entropy(sizes), log2(kinds))


def _prepare_amplitude_aware_entropy(series: Series, order: int = 3, delay: int = 1, weight: float = 0.5) -> Setup:
    pattern = pattern_parameters(series, order, delay)
    share, of = fraction("weight", weight, 0, 1).as_integer_ratio()
    weights = {"size_weight": share * (order - 1), "step_weight": (of - share) * order}
    return Setup(pattern | weights, series.length, 2 * math.factorial(order))


@entry(_amplitude_aware_entropy, _prepare_amplitude_aware_entropy)
def amplitude_aware_entropy(x: ArrayLike, order: int = 3, delay: int = 1, weight: float = 0.5) -> int:
    """Amplitude-aware permutation entropy, over log(order!) (Azami and Escudero 2016); 0 if flat.

    A vector counts `weight` times its mean absolute sample plus 1 - `weight` times its mean absolute step.

    >>> round(amplitude_aware_entropy([4, 7, 9, 10, 6, 11, 3]) / 65536, 4)
    0.5985
    """
    return measure("amplitude_aware_entropy", x, order=order, delay=delay, weight=weight)


@kernel
def _improved_multiscale_entropy(x: Ints, narrow: Ints, wide: Ints, order: int, scale: int, drop: int) -> int:
    """The mean permutation entropy of the coarse-grained series from every offset, rounded to nearest.

    Sums lose their `drop` lowest bits, to fit in 32.
    """
    total = int64(0)
    for offset in range(scale):
        count = (len(x) - offset) // scale
        group_sums(x[offset:], scale, int64(0), drop, narrow[:count])
        total += pattern_entropy(narrow[:count], narrow[count:], wide, order, int64(1))
    return (total + (scale >> 1)) // scale


def _prepare_improved_multiscale_entropy(series: Series, order: int = 3, scale: int = 2) -> Setup:
    order, scale = whole("order", order, 3, 7), whole("scale", scale, 1, 128)
    need_samples(series, (order + 4) * scale - 1)
    drop = max(series.bits + (scale - 1).bit_length() - 32, 0)
    return Setup({"order": order, "scale": scale, "drop": drop}, 2 * series.length, 4 * math.factorial(order))


@entry(_improved_multiscale_entropy, _prepare_improved_multiscale_entropy)
def improved_multiscale_entropy(x: ArrayLike, order: int = 3, scale: int = 2) -> int:
    """Improved multiscale permutation entropy (Azami and Escudero 2016); 0 if flat.

    The mean of `permutation_entropy` over the `scale` coarse-grained series that start one sample apart.

    >>> round(improved_multiscale_entropy([4, 7, 9, 10, 6, 11, 3] * 4) / 65536, 4)
    0.9679
    """
    return measure("improved_multiscale_entropy", x, order=order, scale=scale)
