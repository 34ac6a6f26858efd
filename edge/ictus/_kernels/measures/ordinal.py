"""Ordinal patterns and their entropy (Bandt and Pompe 2002)."""

from numba import int32, int64, uint32

from ictus._kernels.fixed_point import clear, histogram_entropy, log2, ratio
from ictus._kernels.jit import Ints, kernel


@kernel
def ordinal_patterns(x: Ints, order: int, delay: int, symbols: Ints) -> int:
    """Fill `symbols` with the Lehmer code of each vector, and return how many codes there can be: order!.

    Compares only, so any integers do and nothing rounds. Of two equal samples the earlier ranks lower.
    """
    count = len(symbols)
    if order == 4:  # the usual order, in one pass
        second, third, fourth = x[delay:], x[2 * delay :], x[3 * delay :]
        for t in range(count):
            a, b, c, d = x[t], second[t], third[t], fourth[t]
            symbols[t] = 6 * (int32(b < a) + (c < a) + (d < a)) + 2 * (int32(c < b) + (d < b)) + (d < c)
        return 24
    clear(symbols)
    weight = int64(1)
    for place in range(order - 2, -1, -1):
        earlier = x[place * delay :]
        for later_place in range(place + 1, order):
            later = x[later_place * delay :]
            for t in range(count):
                symbols[t] += int32(weight if later[t] < earlier[t] else 0)
        weight *= order - place
    return weight


@kernel
def permutation_entropy(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """Entropy of the ordinal patterns over log(order!), Q16.16 from 0 to 1. `args`: order, delay.

    Counts are exact; the quotient rounds to nearest. Cannot overflow.
    """
    order, delay = int64(args[0]), int64(args[1])
    count = len(x) - (order - 1) * delay
    symbols = narrow[:count]
    kinds = ordinal_patterns(x, order, delay, symbols)
    # EEG repeats a pattern many times running. Four histograms, filled from the four quarters of the window, keep each
    # increment from waiting on the one before.
    counts = wide[: 4 * kinds]
    clear(counts)
    quarter = count >> 2
    second, third, fourth = symbols[quarter:], symbols[2 * quarter :], symbols[3 * quarter :]
    counts2, counts3, counts4 = counts[kinds:], counts[2 * kinds :], counts[3 * kinds :]
    for t in range(quarter):
        counts[uint32(symbols[t])] += 1
        counts2[uint32(second[t])] += 1
        counts3[uint32(third[t])] += 1
        counts4[uint32(fourth[t])] += 1
    for t in range(4 * quarter, count):
        counts[symbols[t]] += 1
    for kind in range(kinds):
        counts[kind] += counts2[kind] + counts3[kind] + counts4[kind]
    return ratio(histogram_entropy(counts[:kinds]), log2(kinds))
