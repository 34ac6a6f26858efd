"""Multivariate multiscale modified distribution entropy (Aung and Wongsawat 2021)."""

from numpy.typing import ArrayLike

from ictus._checks import whole
from ictus._errors import IctusError
from ictus._fixed import Ints, bit_length, clear, histogram_entropy, int64, kernel, log2, ratio, uint64
from ictus.measures._direct import measure
from ictus.measures._entry import Kind, Series, Setup, entry, need_samples
from ictus.measures._views import group_sums

_MAX_VECTORS = 1 << 15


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
def _distribution_entropy(
    x: Ints, narrow: Ints, wide: Ints, window: int, m: int, delay: int, scale: int, bins: int
) -> int:
    """Entropy of the squared distances between all vectors, in bins over their range, over log(bins).

    `window` is the samples a channel. Q16.16 from 0 to 1, rounded to nearest. Distances are exact in
    int64, unless sums span more than about 22 bits and lose their lowest. They are worked out twice, for the range and
    for the histogram, so that none is stored.
    """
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


def _prepare_distribution_entropy(series: Series, m: int = 3, delay: int = 1, scale: int = 1, bins: int = 64) -> Setup:
    m, delay = whole("m", m, 1, 10), whole("delay", delay, 1, _MAX_VECTORS)
    scale, bins = whole("scale", scale, 1, 128), whole("bins", bins, 2, 1024)
    need_samples(series, ((m - 1) * delay + 4) * scale)
    length = series.length // scale
    if length > _MAX_VECTORS:
        raise IctusError(f"the series has {length} samples at this scale; this measure takes at most {_MAX_VECTORS}")
    parameters = {"window": series.length, "m": m, "delay": delay, "scale": scale, "bins": bins}
    return Setup(parameters, series.channels * length, bins + length)


# Very large signals lose low bits, and one of a coarse scale's few pairs can then change bins.
@entry(_distribution_entropy, _prepare_distribution_entropy, Kind.JOINT, tolerance=2**-6)
def distribution_entropy(x: ArrayLike, m: int = 3, delay: int = 1, scale: int = 1, bins: int = 64) -> int:
    """Multivariate multiscale modified distribution entropy (Aung and Wongsawat 2021).

    `x` is (samples, channels), or one series.
    A vector holds m coarse-grained samples of every channel. The squared distances between all vectors fall into `bins`
    equal bins over their range, and the result is the entropy of those over log(bins); 0 if flat.

    >>> round(distribution_entropy([[0, 0], [1, 0], [0, 1], [1, 1]], m=1, bins=2) / 65536, 4)  # 4 sides, 2 diagonals
    0.9183
    """
    return measure("distribution_entropy", x, m=m, delay=delay, scale=scale, bins=bins)
