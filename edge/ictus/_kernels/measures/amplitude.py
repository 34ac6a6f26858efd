"""The size and shape of a window. Results are binary logarithms in Q16.16, rounded to nearest.

A size takes as `args[0]` the Q8.24 logarithm of the counts in one unit, and is `LOG_FLOOR` for a flat window.
A shape is 0 for a flat window.
"""

from numba import int64

from ictus._kernels.fixed_point import LOG_BITS, LOG_FLOOR, centre, log2, log_to_feature, ratio, sum_of_squares
from ictus._kernels.jit import Ints, kernel


@kernel
def _travel(x: Ints) -> int:
    later = x[1:]
    total = int64(0)
    for t in range(len(later)):
        total += abs(int64(later[t]) - x[t])
    return total


@kernel
def line_length(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The mean absolute step between samples. The int64 sum is exact."""
    travel = _travel(x)
    return log_to_feature(log2(travel) - log2(len(x) - 1) - args[0]) if travel else LOG_FLOOR


@kernel
def power(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The variance. Samples are rescaled to 20 bits, so their squares sum within int64."""
    centred = narrow[: len(x)]
    shift = centre(x, int64(20), centred)
    energy = sum_of_squares(centred)
    return log_to_feature(log2(energy) - log2(len(x)) - 2 * ((shift << LOG_BITS) + args[0])) if energy else LOG_FLOOR


@kernel
def crest_factor(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The largest distance from the mean over the standard deviation. Scaled as in `power`."""
    centred = narrow[: len(x)]
    centre(x, int64(20), centred)
    peak = int64(0)
    for t in range(len(centred)):
        peak = max(peak, abs(int64(centred[t])))
    return log_to_feature(log2(peak) - ((log2(sum_of_squares(centred)) - log2(len(x))) >> 1)) if peak else 0


@kernel
def asymmetry(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """How unevenly the energy lies above and below the mean: 0 to 1, not a logarithm. Scaled as in `power`."""
    centred = narrow[: len(x)]
    centre(x, int64(20), centred)
    signed = int64(0)
    for t in range(len(centred)):
        signed += int64(centred[t]) * abs(centred[t])
    return ratio(abs(signed), sum_of_squares(centred))


@kernel
def steadiness(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The line length of the quietest of `args[0]` equal parts over that of the busiest: 0 to 1, not a logarithm."""
    size = len(x) // args[0]
    least = most = _travel(x[:size])
    for part in range(1, args[0]):
        travel = _travel(x[part * size : (part + 1) * size])
        least, most = min(least, travel), max(most, travel)
    return ratio(least, most)
