"""Views that filter a window by itself, mirrored at its ends, with no delay and no memory of the one before.

Taps are Q28 and products sum in int64. The result has `gained` more fraction bits, chosen so that it fills 31 bits with
room for the filter's gain; it rounds to nearest and never saturates.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus._checks import whole
from ictus._errors import IctusError
from ictus._fixed import Ints, copy, int64, kernel
from ictus.measures._direct import view_in_q16
from ictus.measures._entry import Kind, Series, Setup, entry, need_samples

TAP_BITS = 28
FILTER_TOLERANCE = 2**-3
"""A filtered sample is rounded, which now and then turns a comparison, and a measure that counts then jumps."""

_RESULT_BITS = 31
_MAX_TAPS = 4097


def filter_setup(series: Series, taps: ArrayLike, wide: int, **more: int) -> Setup:
    headroom = int(np.abs(taps).sum() + 0.01).bit_length()
    gained = _RESULT_BITS - headroom - max(series.bits, 8)
    result = series._replace(counts_per_unit=series.counts_per_unit * 2.0**gained, bits=_RESULT_BITS)
    table = np.rint(np.multiply(taps, 1 << TAP_BITS))
    return Setup({"gained": gained, **more}, table=table, wide=wide, result=result)


@kernel
def _symmetric_filter(x: Ints, table: Ints, out: Ints, wide: Ints, gained: int) -> int:
    """`table` holds the taps."""
    taps, count = table, len(x)
    half, drop = len(taps) >> 1, TAP_BITS - gained
    copy(x, wide[half:])
    for t in range(half):
        wide[half - 1 - t], wide[half + count + t] = x[t + 1], x[count - 2 - t]
    for t in range(count):
        around = wide[t:]
        total = int64(1) << (drop - 1)
        for tap in range(len(taps)):
            total += taps[tap] * around[tap]
        out[t] = total >> drop
    return 0


def _prepare_sub_band(series: Series, low: float = 0, high: float = 4, seconds: float = 1) -> Setup:
    if not 0 <= low < high < series.rate_hz / 2:
        raise IctusError(f"low and high must rise, from 0 to below {series.rate_hz / 2:g} Hz, not {low:g} and {high:g}")
    if not (seconds * (high - low) >= 1 and seconds * series.rate_hz <= _MAX_TAPS):
        raise IctusError(
            f"seconds must be at least {1 / (high - low):g} for this band, and give at most {_MAX_TAPS} taps"
        )
    half = round(seconds * series.rate_hz / 2)
    need_samples(series, half + 1)
    times = np.arange(-half, half + 1) / series.rate_hz
    taps = (high * np.sinc(2 * high * times) - low * np.sinc(2 * low * times)) * np.hamming(len(times))
    gain = taps @ np.cos(np.pi * (low + high if low else 0) * times)
    return filter_setup(series, taps / gain, series.length + 2 * half)


@entry(_symmetric_filter, _prepare_sub_band, Kind.VIEW, tolerance=FILTER_TOLERANCE)
def sub_band(x: ArrayLike, rate_hz: float, low: float, high: float, seconds: float = 1) -> NDArray[np.int64]:
    """What lies from `low` to `high` Hz, in Q16.16: a Hamming-windowed sinc `seconds` long, as SciPy's `firwin`.

    >>> (sub_band([110, 100, 90, 100] * 32, rate_hz=64, low=12, high=20)[64:68] / 65536).round().astype(int).tolist()
    [10, 0, -10, 0]
    """
    return view_in_q16("sub_band", x, low, high, seconds, rate_hz=rate_hz)


def _prepare_savitzky_golay(series: Series, length: int = 51, degree: int = 3) -> Setup:
    if whole("length", length, 3, 255) % 2 == 0:
        raise IctusError(f"length must be odd, not {length}")
    degree = whole("degree", degree, 0, min(length - 1, 6))
    need_samples(series, length)
    fit = np.linalg.pinv(np.vander(np.linspace(-1, 1, length), degree + 1))
    return filter_setup(series, fit[-1], series.length + length)


@entry(_symmetric_filter, _prepare_savitzky_golay, Kind.VIEW, tolerance=FILTER_TOLERANCE)
def savitzky_golay(x: ArrayLike, length: int = 51, degree: int = 3) -> NDArray[np.int64]:
    """The middle of the polynomial fitted to each `length` samples, in Q16.16 (Savitzky and Golay 1964).

    >>> (savitzky_golay([0, 0, 0, 0, 35, 0, 0, 0, 0], length=5, degree=2)[2:7] / 65536).tolist()
    [-3.0, 12.0, 17.0, 12.0, -3.0]
    """
    return view_in_q16("savitzky_golay", x, length, degree)
