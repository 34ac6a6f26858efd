"""Bands of the db4 wavelet transform, in the number format of the other filters."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus._checks import whole
from ictus._fixed import (
    Ints,
    int64,
    kernel,
    uint64,
)
from ictus.measures._direct import view_in_q16
from ictus.measures._entry import Kind, Series, Setup, entry, need_samples
from ictus.measures._filtering import FILTER_TOLERANCE, TAP_BITS, filter_setup

_HALF = 1 << (TAP_BITS - 1)
_TAPS = 8
_DB4 = (
    *(-0.010597401785069032, 0.0328830116668852, 0.030841381835560764, -0.18703481171909309),
    *(-0.027983769416859854, 0.6308807679298589, 0.7148465705529157, 0.2303778133088965),
)


@kernel
def _analyse(series: Ints, taps: Ints, out: Ints) -> None:
    count = len(series)
    for k in range(len(out)):
        total = int64(_HALF)
        for tap in range(_TAPS):
            t = 2 * k + 1 - tap
            total += taps[tap] * series[uint64(min(max(t, -1 - t), 2 * count - 1 - t))]
        out[k] = total >> TAP_BITS


@kernel
def _synthesise(coefficients: Ints, taps: Ints, out: Ints) -> None:
    for t in range(len(out)):
        total = int64(_HALF >> 1)
        for pair in range(_TAPS // 2):
            total += taps[uint64(2 * pair + 1 - (t & 1))] * coefficients[uint64((t >> 1) + pair)]
        out[t] = total >> (TAP_BITS - 1)


@kernel
def _wavelet_band(x: Ints, table: Ints, out: Ints, wide: Ints, gained: int, levels: int, detail: int) -> int:
    """One db4 band, rebuilt to full length, with symmetric edges. Every stage rounds to nearest, in int64.

    `table` holds the low-pass and the high-pass taps, both over the root of 2.
    The first sample is taken off beforehand, so that a flat window stays flat.
    """
    count, overlap = len(x), _TAPS - 1
    source, target = wide[:count], wide[count:]
    for t in range(count):
        source[t] = ((int64(x[t]) - x[0]) << (gained + 8)) >> 8
    for stage in range(2 * levels):
        level = stage + 1 if stage < levels else 2 * levels - stage
        taps = table[_TAPS:] if detail and level == levels else table
        finer, coarser = ((count - overlap) >> (level - 1)) + overlap, ((count - overlap) >> level) + overlap
        if stage < levels:
            _analyse(source[:finer], taps, target[:coarser])
        else:
            _synthesise(source, taps, target[:finer])
        source, target = target, source
    first = 0 if detail else (int64(x[0]) << (gained + 8)) >> 8
    for t in range(count):
        out[t] = source[t] + first
    return 0


def _prepare_wavelet_band(series: Series, level: int = 1, detail: int = 1) -> Setup:
    level, detail = whole("level", level, 1, 8), whole("detail", detail, 0, 1)
    need_samples(series, (_TAPS - 1) << level)
    low_pass = np.array(_DB4) / math.sqrt(2)
    high_pass = low_pass[::-1] * ([-1, 1] * (_TAPS // 2))
    return filter_setup(series, np.concatenate([low_pass, high_pass]), 2 * series.length, levels=level, detail=detail)


@entry(_wavelet_band, _prepare_wavelet_band, Kind.VIEW, tolerance=FILTER_TOLERANCE)
def wavelet_band(x: ArrayLike, level: int, detail: bool = True) -> NDArray[np.int64]:
    """The db4 detail or approximation of level 1 to 8, rebuilt to full length, in Q16.16 (as in Fathillah et al. 2018).

    Detail n holds about the octave below rate / 2^n. The details up to a level and its approximation add up to `x`.

    >>> x = [4, 7, 9, 10, 6, 11, 3] * 2
    >>> ((wavelet_band(x, 1) + wavelet_band(x, 1, detail=False))[:4] / 65536).round(2).tolist()
    [4.0, 7.0, 9.0, 10.0]
    """
    return view_in_q16("wavelet_band", x, level, int(detail))
