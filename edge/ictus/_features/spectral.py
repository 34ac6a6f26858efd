"""Parameters and tables of the spectrum and the measures read from it."""

import math

import numpy as np

from ictus._errors import IctusError
from ictus._features.entry import ONE, Series, Setup, need_samples

_MAX_SAMPLES = 1 << 16
_TABLE_ONE = 1 << 22


def _fft_size(series: Series) -> int:
    need_samples(series, 8)
    if series.length > _MAX_SAMPLES:
        raise IctusError(f"the series has {series.length} samples; a spectrum takes at most {_MAX_SAMPLES}")
    return 1 << (series.length - 1).bit_length()


def _bins(series: Series, low: float, high: float | None, least: int = 1) -> list[int]:
    """Where the bins from `low` up to, but not at, `high` lie in the spectrum view."""
    size = _fft_size(series)
    high = series.rate_hz / 2 if high is None else high
    first, end = (min(math.ceil(edge * size / series.rate_hz), size // 2) for edge in (low, high))
    if low < 0 or end - first < least:
        raise IctusError(
            f"the band from {low:g} to {high:g} Hz needs at least {least} of the spectrum's bins, which lie "
            f"{series.rate_hz / size:g} Hz apart below {series.rate_hz / 2:g} Hz"
        )
    return [first + 1, end + 1]


def spectrum(series: Series) -> Setup:
    half = _fft_size(series) // 2
    taper = np.sin(np.pi * np.arange(series.length) / series.length) ** 2
    angles = np.pi * np.arange(half) / half
    tables = np.rint(np.concatenate([taper, np.cos(angles), np.sin(angles)]) * _TABLE_ONE)
    reversed_places = [int(f"{place:0{half.bit_length() - 1}b}"[::-1], 2) for place in range(half)]
    offset = -math.log2(half * float(np.sum(taper**2)) * series.counts_per_unit**2)
    args = np.concatenate([[half, round(offset * ONE)], tables, reversed_places])
    return Setup(args, wide=5 * half, result=series._replace(length=half + 1))


def band_power(series: Series, low: float = 0, high: float | None = None) -> Setup:
    return Setup(_bins(series, low, high))


def relative_power(series: Series, low: float = 0, high: float | None = None) -> Setup:
    return Setup(_bins(series, low, high))


def spectral_entropy(series: Series, low: float = 0, high: float | None = None) -> Setup:
    return Setup(_bins(series, low, high, least=2))


def peak_share(series: Series, low: float = 0, high: float | None = None) -> Setup:
    return Setup(_bins(series, low, high, least=3))


def dominant_frequency(series: Series, low: float = 0, high: float | None = None) -> Setup:
    if series.rate_hz / _fft_size(series) >= 128:
        raise IctusError("the spectrum's bins must lie less than 128 Hz apart; use a longer window")
    return Setup([*_bins(series, low, high), round(series.rate_hz / _fft_size(series) * (1 << 24))])
