"""Views that filter a window by itself, with no memory of the one before.

Taps are Q28 and products sum in int64. `args[0]` is the fraction bits that the result gains, chosen so that it fills 31
bits with room for the filter's gain; it rounds to nearest and never saturates.
"""

from numba import int64, uint64

from ictus._features.filtering import TAP_BITS, WAVELET_TAPS
from ictus._kernels.fixed_point import copy
from ictus._kernels.jit import Ints, kernel

_HALF = 1 << (TAP_BITS - 1)


@kernel
def group_sums(x: Ints, scale: int, level: int, drop: int, out: Ints) -> None:
    """Fill `out` with int64 sums of `scale` neighbours, each taken from `level`, less their `drop` lowest bits."""
    for index in range(len(out)):
        total = -level * scale
        for member in range(scale):
            total += x[uint64(index * scale + member)]
        out[index] = total >> drop


@kernel
def sub_band(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The symmetric filter `args[1:]`, without delay. The window is mirrored about its first and last samples."""
    taps, count = args[1:], len(x)
    half, drop = len(taps) >> 1, TAP_BITS - args[0]
    copy(x, wide[half:])
    for t in range(half):
        wide[half - 1 - t], wide[half + count + t] = x[t + 1], x[count - 2 - t]
    for t in range(count):
        around = wide[t:]
        total = int64(1) << (drop - 1)
        for tap in range(len(taps)):
            total += taps[tap] * around[tap]
        narrow[t] = total >> drop
    return 0


savitzky_golay = sub_band  # only the taps differ


@kernel
def _analyse(series: Ints, taps: Ints, out: Ints) -> None:
    count = len(series)
    for k in range(len(out)):
        total = int64(_HALF)
        for tap in range(WAVELET_TAPS):
            t = 2 * k + 1 - tap
            total += taps[tap] * series[uint64(min(max(t, -1 - t), 2 * count - 1 - t))]
        out[k] = total >> TAP_BITS


@kernel
def _synthesise(coefficients: Ints, taps: Ints, out: Ints) -> None:
    for t in range(len(out)):
        total = int64(_HALF >> 1)
        for pair in range(WAVELET_TAPS // 2):
            total += taps[uint64(2 * pair + 1 - (t & 1))] * coefficients[uint64((t >> 1) + pair)]
        out[t] = total >> (TAP_BITS - 1)


@kernel
def wavelet_band(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """One db4 band, rebuilt to full length, with symmetric edges. Every stage rounds to nearest, in int64.

    `args[1:]`: level, whether it is a detail, then the low-pass and the high-pass taps, both over the root of 2.
    The first sample is taken off beforehand, so that a flat window stays flat.
    """
    gained, levels, detail = int64(args[0]), int64(args[1]), int64(args[2])
    count, overlap = len(x), WAVELET_TAPS - 1
    source, target = wide[:count], wide[count:]
    for t in range(count):
        source[t] = ((int64(x[t]) - x[0]) << (gained + 8)) >> 8
    for stage in range(2 * levels):
        level = stage + 1 if stage < levels else 2 * levels - stage
        taps = args[3 + WAVELET_TAPS :] if detail and level == levels else args[3:]
        finer, coarser = ((count - overlap) >> (level - 1)) + overlap, ((count - overlap) >> level) + overlap
        if stage < levels:
            _analyse(source[:finer], taps, target[:coarser])
        else:
            _synthesise(source, taps, target[:finer])
        source, target = target, source
    first = 0 if detail else (int64(x[0]) << (gained + 8)) >> 8
    for t in range(count):
        narrow[t] = source[t] + first
    return 0
