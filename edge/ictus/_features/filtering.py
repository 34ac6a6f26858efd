"""Parameters and taps of the views that filter a window."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ictus._errors import IctusError
from ictus._features.entry import Series, Setup, need_samples, whole

TAP_BITS = 28
WAVELET_TAPS = 8

_RESULT_BITS = 31
_MAX_TAPS = 4097
_DB4 = (
    *(-0.010597401785069032, 0.0328830116668852, 0.030841381835560764, -0.18703481171909309),
    *(-0.027983769416859854, 0.6308807679298589, 0.7148465705529157, 0.2303778133088965),
)


def _filter(series: Series, settings: list[int], taps: ArrayLike, wide: int) -> Setup:
    headroom = int(np.abs(taps).sum() + 0.01).bit_length()
    gained = _RESULT_BITS - headroom - max(series.bits, 8)
    result = series._replace(counts_per_unit=series.counts_per_unit * 2.0**gained, bits=_RESULT_BITS)
    args = np.concatenate([[gained], settings, np.rint(np.multiply(taps, 1 << TAP_BITS))])
    return Setup(args, wide=wide, result=result)


def wavelet_band(series: Series, level: int = 1, detail: int = 1) -> Setup:
    level, detail = whole("level", level, 1, 8), whole("detail", detail, 0, 1)
    need_samples(series, (WAVELET_TAPS - 1) << level)
    low_pass = np.array(_DB4) / math.sqrt(2)
    high_pass = low_pass[::-1] * ([-1, 1] * (WAVELET_TAPS // 2))
    return _filter(series, [level, detail], np.concatenate([low_pass, high_pass]), 2 * series.length)


def sub_band(series: Series, low: float = 0, high: float = 4, seconds: float = 1) -> Setup:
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
    return _filter(series, [], taps / gain, series.length + 2 * half)


def savitzky_golay(series: Series, length: int = 51, degree: int = 3) -> Setup:
    if whole("length", length, 3, 255) % 2 == 0:
        raise IctusError(f"length must be odd, not {length}")
    degree = whole("degree", degree, 0, min(length - 1, 6))
    need_samples(series, length)
    fit = np.linalg.pinv(np.vander(np.linspace(-1, 1, length), degree + 1))
    return _filter(series, [], fit[-1], series.length + length)
