"""The power spectrum of a window: a view that the spectral measures share.

Its first element is the Q16.16 binary logarithm of the power of one count; the bins follow, from 0 Hz up, scaled to sum
to less than 2^30.
"""

import math

import numpy as np

from ictus._errors import IctusError
from ictus._fixed import (
    ONE,
    Ints,
    bit_length,
    centre,
    clear,
    int64,
    kernel,
    uint64,
)
from ictus.measures._entry import Series, Setup, need_samples, shared_view

_MAX_SAMPLES = 1 << 16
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
def _spectrum(x: Ints, table: Ints, out: Ints, wide: Ints, half: int, log_offset: int) -> int:
    """The Hann periodogram. `half` is half the FFT size; `table` holds taper, cosines, sines and bit reversal.

    Samples are rescaled to 22 bits and the tables are Q22, so up to 2^16 samples stay within int64. Products round to
    nearest. Even and odd samples share one complex transform of half the size.
    """
    count = len(x)
    taper, tables = table, table[count:]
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
    bins = out[1:]
    for k in range(half):
        bins[k] = (powers[k] + ((1 << excess) >> 1)) >> excess
    out[0] = ((excess + 2 * (drop - 1 - shift)) << 16) + log_offset
    return 0


def fft_size(series: Series) -> int:
    need_samples(series, 8)
    if series.length > _MAX_SAMPLES:
        raise IctusError(f"the series has {series.length} samples; a spectrum takes at most {_MAX_SAMPLES}")
    return 1 << (series.length - 1).bit_length()


def _prepare_spectrum(series: Series) -> Setup:
    half = fft_size(series) // 2
    taper = np.sin(np.pi * np.arange(series.length) / series.length) ** 2
    angles = np.pi * np.arange(half) / half
    tables = np.rint(np.concatenate([taper, np.cos(angles), np.sin(angles)]) * (1 << _TABLE_BITS))
    reversed_places = [int(f"{place:0{half.bit_length() - 1}b}"[::-1], 2) for place in range(half)]
    offset = -math.log2(half * float(np.sum(taper**2)) * series.counts_per_unit**2)
    parameters, table = {"half": half, "log_offset": round(offset * ONE)}, np.concatenate([tables, reversed_places])
    return Setup(parameters, table=table, wide=5 * half, result=series._replace(length=half + 1))


SPECTRUM = shared_view("spectrum", _spectrum, _prepare_spectrum)
