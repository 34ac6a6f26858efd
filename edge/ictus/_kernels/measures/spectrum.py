"""The power spectrum of a window, and the measures read from it.

The spectrum is a view. Its first element is the Q16.16 binary logarithm of the power of one count; the bins follow,
from 0 Hz up, scaled to sum to less than 2^30. The measures take the first bin and the one past the last as `args`.
Results are Q16.16, rounded to nearest.
"""

from numba import int64, uint64

from ictus._kernels.fixed_point import (
    LOG_FLOOR,
    bit_length,
    centre,
    clear,
    histogram_entropy,
    log2,
    log_to_feature,
    ratio,
)
from ictus._kernels.jit import Ints, kernel

_TABLE_BITS = 22
_HALF = 1 << (_TABLE_BITS - 1)


@kernel
def _transform(real: Ints, imaginary: Ints, cosines: Ints, sines: Ints) -> None:
    """Radix-2 FFT in place, from bit-reversed input. The tables hold half a turn in len(real) steps."""
    size = len(real)
    span, stride = int64(1), size
    while span < size:
        for offset in range(span):
            cosine, sine = int64(cosines[uint64(offset * stride)]), int64(sines[uint64(offset * stride)])
            index = offset
            while index < size:
                low, high = uint64(index), uint64(index + span)
                turned_real = (real[high] * cosine + imaginary[high] * sine + _HALF) >> _TABLE_BITS
                turned_imaginary = (imaginary[high] * cosine - real[high] * sine + _HALF) >> _TABLE_BITS
                real[high] = real[low] - turned_real
                imaginary[high] = imaginary[low] - turned_imaginary
                real[low] += turned_real
                imaginary[low] += turned_imaginary
                index += 2 * span
        span *= 2
        stride >>= 1


@kernel
def spectrum(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The Hann periodogram. `args`: half the FFT size, a Q16.16 offset, then taper, cosines, sines and bit reversal.

    Samples are rescaled to 22 bits and the tables are Q22, so up to 2^16 samples stay within int64. Products round to
    nearest. Even and odd samples share one complex transform of half the size.
    """
    count, half = len(x), int64(args[0])
    taper, tables = args[2:], args[2 + count :]
    cosines, sines, reversed_place = tables[:half], tables[half:], tables[2 * half :]
    real, imaginary, powers, tapered = wide[:half], wide[half : 2 * half], wide[2 * half :], wide[3 * half : 5 * half]
    shift = centre(x, int64(22), tapered)
    for t in range(count):
        tapered[t] = (tapered[t] * taper[t] + _HALF) >> _TABLE_BITS
    clear(tapered[count:])
    for t in range(half):
        real[uint64(reversed_place[t])] = tapered[uint64(2 * t)]
        imaginary[uint64(reversed_place[t])] = tapered[uint64(2 * t + 1)]
    _transform(real, imaginary, cosines, sines)

    drop = max(bit_length(half) - 7, 0)  # keeps each square below 2^60
    total = int64(0)
    for k in range(half):
        mirror = uint64((half - k) & (half - 1))
        odd_real, odd_imaginary = imaginary[k] + imaginary[mirror], real[mirror] - real[k]
        twice_real = real[k] + real[mirror] + ((odd_real * cosines[k] + odd_imaginary * sines[k]) >> _TABLE_BITS)
        twice_imaginary = imaginary[k] - imaginary[mirror]
        twice_imaginary += (odd_imaginary * cosines[k] - odd_real * sines[k]) >> _TABLE_BITS
        powers[k] = (twice_real >> drop) * (twice_real >> drop) + (twice_imaginary >> drop) * (twice_imaginary >> drop)
        total += powers[k]
    excess = max(bit_length(total) - 30, 0)
    bins = narrow[1:]
    for k in range(half):
        bins[k] = (powers[k] + ((1 << excess) >> 1)) >> excess
    narrow[0] = ((excess + 2 * (drop - 1 - shift)) << 16) + args[1]
    return 0


@kernel
def _total(bins: Ints) -> int:
    total = int64(0)
    for k in range(len(bins)):
        total += bins[k]
    return total


@kernel
def band_power(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The binary logarithm of the power in the band, at least `LOG_FLOOR`."""
    total = _total(x[args[0] : args[1]])
    return log_to_feature(log2(total) + (int64(x[0]) << 8)) if total else LOG_FLOOR


@kernel
def relative_power(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The band's share of all power, 0 to 1."""
    return ratio(_total(x[args[0] : args[1]]), _total(x[1:]))


@kernel
def spectral_entropy(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The entropy of the band's bins over the logarithm of their number, 0 to 1."""
    return ratio(histogram_entropy(x[args[0] : args[1]]), log2(int64(args[1]) - args[0]))


@kernel
def peak_share(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The largest share of the band's power that three neighbouring bins hold, 0 to 1."""
    band = x[args[0] : args[1]]
    middle, upper = band[1:], band[2:]
    peak = int64(0)
    for k in range(len(upper)):
        peak = max(peak, int64(band[k]) + middle[k] + upper[k])
    return ratio(peak, _total(band))


@kernel
def dominant_frequency(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The mean frequency in Hz, weighted by squared power so that it follows the peak without jumping.

    `args[2]` is the Q8.24 width of a bin. Weights are rescaled to 30 bits and sum in int64.
    """
    band = x[args[0] : args[1]]
    excess = max(2 * bit_length(_total(band)) - 30, 0)
    total = moment = int64(0)
    for k in range(len(band)):
        weight = (int64(band[k]) * band[k]) >> excess
        total += weight
        moment += weight * (k + args[0] - 1)
    return (ratio(moment, total) * args[2] + (1 << 23)) >> 24
