"""Parameters of the entropies and exponents that depend on the samples' values, not only on their order."""

import math
from fractions import Fraction

from ictus._errors import IctusError
from ictus._features.complexity import lz_scratch, pattern_args
from ictus._features.entry import Series, Setup, need_samples, whole

_INT32_MAX = (1 << 31) - 1
_MAX_VECTORS = 1 << 15


def fraction(name: str, value: float, least: float, most: float) -> Fraction:
    """`value` as a fraction that is exact to three decimals, if it is in range."""
    if not least <= value <= most:
        raise IctusError(f"{name} must be from {least:g} to {most:g}, not {value!r}")
    return Fraction(float(value)).limit_denominator(1000)


def sample_entropy(series: Series, m: int = 2, r: float = 0.2, tolerance: float | None = None) -> Setup:
    m = whole("m", m, 1, 10)
    need_samples(series, m + 3)
    radius = -1
    if tolerance is not None:
        fraction("tolerance", tolerance, 0, _INT32_MAX / series.counts_per_unit)
        radius = math.floor(tolerance * series.counts_per_unit + 1e-6)
    args = [m, *fraction("r", r, 0.001, 2).as_integer_ratio(), radius]
    return Setup(args, (m + 3) * series.length, 2 * series.length)


def approximate_entropy(series: Series, m: int = 2, r: float = 0.2, tolerance: float | None = None) -> Setup:
    return sample_entropy(series, m, r, tolerance)


def shannon_entropy(series: Series, width: float = 1) -> Setup:
    need_samples(series, 2)
    counts = fraction("width", width, 0.001, 1e9) * Fraction(series.counts_per_unit).limit_denominator(1000)
    if not 0 < counts.numerator <= _INT32_MAX:
        raise IctusError(f"a width of {width:g} is out of the samples' range")
    slots = 2 * series.length
    return Setup([*counts.as_integer_ratio(), slots], wide=2 * slots)


def binary_lz(series: Series) -> Setup:
    need_samples(series, 2)
    narrow, wide = lz_scratch(series.length)
    return Setup((), series.length + narrow, wide)


def kolmogorov_complexity(series: Series) -> Setup:
    return binary_lz(series)


def hurst_exponent(series: Series) -> Setup:
    need_samples(series, 10)
    return Setup(narrow=2 * series.length)


def amplitude_aware_entropy(series: Series, order: int = 3, delay: int = 1, weight: float = 0.5) -> Setup:
    order, delay = pattern_args(series, order, delay)
    share, of = fraction("weight", weight, 0, 1).as_integer_ratio()
    return Setup([order, delay, share * (order - 1), (of - share) * order], series.length, 2 * math.factorial(order))


def improved_multiscale_entropy(series: Series, order: int = 3, scale: int = 2) -> Setup:
    order, scale = whole("order", order, 3, 7), whole("scale", scale, 1, 128)
    need_samples(series, (order + 4) * scale - 1)
    drop = max(series.bits + (scale - 1).bit_length() - 32, 0)
    return Setup([order, 1, scale, drop], 2 * series.length, 4 * math.factorial(order))


def distribution_entropy(series: Series, m: int = 3, delay: int = 1, scale: int = 1, bins: int = 64) -> Setup:
    m, delay = whole("m", m, 1, 10), whole("delay", delay, 1, _MAX_VECTORS)
    scale, bins = whole("scale", scale, 1, 128), whole("bins", bins, 2, 1024)
    need_samples(series, ((m - 1) * delay + 4) * scale)
    length = series.length // scale
    if length > _MAX_VECTORS:
        raise IctusError(f"the series has {length} samples at this scale; this measure takes at most {_MAX_VECTORS}")
    return Setup([series.length, m, delay, scale, bins], series.channels * length, bins + length)
