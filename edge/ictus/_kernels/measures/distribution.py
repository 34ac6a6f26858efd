"""Multivariate multiscale modified distribution entropy (Aung and Wongsawat 2021)."""

from numba import int64, uint64

from ictus._kernels.fixed_point import bit_length, clear, histogram_entropy, log2, ratio
from ictus._kernels.jit import Ints, kernel
from ictus._kernels.measures.smoothing import group_sums


@kernel
def _distances(grains: Ints, length: int, lag: int, m: int, delay: int, out: Ints) -> int:
    """The squared distance of each vector from the one `lag` later, summed over channels; returns their number."""
    clear(out[: length - lag])
    for channel in range(len(grains) // length):
        earlier, later = grains[channel * length :], grains[channel * length + lag :]
        for t in range(length - lag):
            step = int64(later[t]) - earlier[t]
            out[t] += step * step
    pairs = length - lag - (m - 1) * delay
    for t in range(pairs):
        for place in range(1, m):
            out[t] += out[uint64(t + place * delay)]
    return pairs


@kernel
def distribution_entropy(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """Entropy of the squared distances between all vectors, in bins over their range, over log(bins).

    `args`: samples a channel, m, delay, scale, bins. Q16.16 from 0 to 1, rounded to nearest. Distances are exact in
    int64, unless sums span more than about 22 bits and lose their lowest. They are worked out twice, for the range and
    for the histogram, so that none is stored.
    """
    window, m, delay, scale, bins = int64(args[0]), int64(args[1]), int64(args[2]), int64(args[3]), int64(args[4])
    channels, length = len(x) // window, window // scale
    reach = int64(0)
    for channel in range(channels):
        samples = x[channel * window :]
        for t in range(window):
            reach = max(reach, abs(int64(samples[t]) - samples[0]))
    drop = max(bit_length(2 * reach * scale) - ((62 - bit_length(channels * m * bins)) >> 1), 0)
    grains = narrow[: channels * length]
    for channel in range(channels):
        samples = x[channel * window :]
        group_sums(samples, scale, int64(samples[0]), drop, grains[channel * length : (channel + 1) * length])

    counts, distances = wide[:bins], wide[bins:]
    lags = length - (m - 1) * delay
    least, most = int64(1 << 62), int64(0)
    for lag in range(1, lags):
        for t in range(_distances(grains, length, lag, m, delay, distances)):
            least, most = min(least, distances[t]), max(most, distances[t])
    clear(counts)
    for lag in range(1, lags):
        for t in range(_distances(grains, length, lag, m, delay, distances)):
            counts[uint64(min((distances[t] - least) * bins // max(most - least, 1), bins - 1))] += 1
    return ratio(histogram_entropy(counts), log2(bins))
