"""How a window's values are spread: over amplitudes, and over time scales."""

from fractions import Fraction

from numpy.typing import ArrayLike

from ictus._errors import IctusError
from ictus._fixed import (
    LOG_BITS,
    Ints,
    centre,
    clear,
    histogram_entropy,
    int64,
    kernel,
    log2,
    log_to_feature,
    ratio,
    sum_of_squares,
    uint64,
)
from ictus.measures._direct import Value, measure
from ictus.measures._entry import Series, Setup, entry, fraction, need_samples

_SCATTER = 2654435761  # 2^32 over the golden ratio


@kernel
def _shannon_entropy(x: Ints, wide: Ints, over: int, under: int, slots: int) -> int:
    """Entropy of the samples rounded to multiples of `over / under` counts: Q16.16 bits, rounded to nearest.

    Bins and counts are exact in int64. They live in a hash table of so many `slots`, so any range of values fits.
    """
    counts, bins = wide[:slots], wide[slots:]
    clear(counts)
    for t in range(len(x)):
        own = (2 * int64(x[t]) * under + over) // (2 * over)
        slot = ((((own & 0x7FFFFFFF) * _SCATTER) & 0xFFFFFFFF) * slots) >> 32
        while counts[uint64(slot)] and bins[uint64(slot)] != own:
            slot = slot + 1 if slot + 1 < slots else 0
        bins[uint64(slot)] = own
        counts[uint64(slot)] += 1
    return log_to_feature(histogram_entropy(counts))


def _prepare_shannon_entropy(series: Series, width: float = 1) -> Setup:
    need_samples(series, 2)
    counts = fraction("width", width, 0.001, 1e9) * Fraction(series.counts_per_unit).limit_denominator(1000)
    if not 0 < counts.numerator < 1 << 31:
        raise IctusError(f"a width of {width:g} is out of the samples' range")
    slots = 2 * series.length
    return Setup({"over": counts.numerator, "under": counts.denominator, "slots": slots}, wide=2 * slots)


@entry(_shannon_entropy, _prepare_shannon_entropy)
def shannon_entropy(x: ArrayLike, width: float = 1, axis: int | None = None) -> Value:
    """The entropy in bits of the samples, rounded to the nearest multiple of `width` (Shannon 1948); 0 if flat.

    >>> shannon_entropy([1, 1, 2, 3]) / 65536
    1.5
    """
    return measure("shannon_entropy", x, width=width, axis=axis)


@kernel
def _hurst_exponent(x: Ints, narrow: Ints) -> int:
    """The slope of log SD on log bin size, for sums over bins of 1, 2, 4, ... while more than four remain and differ.

    Q16.16, rounded to nearest; 0 with fewer than two sizes. Sums are carried in 30 bits and squared in 20, in int64.
    """
    count = len(x)
    sums, small = narrow[:count], narrow[count:]
    shift = centre(x, int64(29), sums)
    levels = total = moment = int64(0)
    while count > 4:
        small_shift = shift + centre(sums[:count], int64(20), small)
        energy = sum_of_squares(small[:count])
        if energy == 0:
            break
        log_variance = log2(energy) - log2(count - 1) - (small_shift << (LOG_BITS + 1))
        total += log_variance
        moment += levels * log_variance
        levels += 1
        count >>= 1
        for t in range(count):
            small[t] = sums[uint64(2 * t)] + sums[uint64(2 * t + 1)]
        shift += centre(small[:count], int64(29), sums)
    return ratio(3 * (2 * moment - (levels - 1) * total), (levels * (levels * levels - 1)) << LOG_BITS)


def _prepare_hurst_exponent(series: Series) -> Setup:
    need_samples(series, 10)
    return Setup({}, 2 * series.length)


@entry(_hurst_exponent, _prepare_hurst_exponent)
def hurst_exponent(x: ArrayLike, axis: int | None = None) -> Value:
    """1 + the slope of log SD on log bin size, by dispersional analysis (Taqqu et al. 1995); 0 if flat.

    Neighbouring pairs are averaged again and again, while more than four values remain and they differ.

    >>> round(hurst_exponent(range(64)) / 65536, 2)
    1.02
    """
    return measure("hurst_exponent", x, axis=axis)
