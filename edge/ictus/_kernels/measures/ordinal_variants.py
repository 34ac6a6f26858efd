"""Two refinements of permutation entropy by Azami and Escudero (2016). Results are Q16.16 from 0 to 1."""

from numba import int64, uint32

from ictus._kernels.fixed_point import bit_length, clear, histogram_entropy, log2, ratio
from ictus._kernels.jit import Ints, kernel
from ictus._kernels.measures.ordinal import ordinal_patterns, permutation_entropy
from ictus._kernels.measures.smoothing import group_sums


@kernel
def amplitude_aware_entropy(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """Each vector counts by its size and its steps. `args`: order, delay, the weight of sizes, the weight of steps.

    Both sum exactly in int64 and are then cut to 32 bits in all, rounding down. The quotient rounds to nearest.
    """
    order, delay = int64(args[0]), int64(args[1])
    symbols = narrow[: len(x) - (order - 1) * delay]
    kinds = ordinal_patterns(x, order, delay, symbols)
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
        sizes[kind] = (sizes[kind] >> drop) * args[2] + (steps[kind] >> drop) * args[3]
        weighted += sizes[kind]
    for kind in range(kinds):
        sizes[kind] >>= max(bit_length(weighted) - 32, 0)
    return ratio(histogram_entropy(sizes), log2(kinds))


@kernel
def improved_multiscale_entropy(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The mean permutation entropy of the coarse-grained series from every offset, rounded to nearest.

    `args`: order, delay, scale, and the low bits that sums must lose to fit in 32.
    """
    scale = int64(args[2])
    total = int64(0)
    for offset in range(scale):
        count = (len(x) - offset) // scale
        group_sums(x[offset:], scale, int64(0), int64(args[3]), narrow[:count])
        total += permutation_entropy(narrow[:count], args, narrow[count:], wide)
    return (total + (scale >> 1)) // scale
