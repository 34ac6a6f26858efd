"""How a window's values are spread: over amplitudes, and over time scales."""

from numba import int64, uint64

from ictus._kernels.fixed_point import (
    LOG_BITS,
    centre,
    clear,
    histogram_entropy,
    log2,
    log_to_feature,
    ratio,
    sum_of_squares,
)
from ictus._kernels.jit import Ints, kernel

_SCATTER = 2654435761  # 2^32 over the golden ratio


@kernel
def shannon_entropy(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """Entropy of the samples rounded to multiples of `args[0] / args[1]` counts: Q16.16 bits, rounded to nearest.

    Bins and counts are exact in int64. They live in a hash table of `args[2]` slots, so any range of values fits.
    """
    slots = int64(args[2])
    counts, bins = wide[:slots], wide[slots:]
    clear(counts)
    for t in range(len(x)):
        own = (2 * int64(x[t]) * args[1] + args[0]) // (2 * int64(args[0]))
        slot = ((((own & 0x7FFFFFFF) * _SCATTER) & 0xFFFFFFFF) * slots) >> 32
        while counts[uint64(slot)] and bins[uint64(slot)] != own:
            slot = slot + 1 if slot + 1 < slots else 0
        bins[uint64(slot)] = own
        counts[uint64(slot)] += 1
    return log_to_feature(histogram_entropy(counts))


@kernel
def hurst_exponent(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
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
