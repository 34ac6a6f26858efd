"""Measures of the Hann periodogram. A band runs from `low` up to, but not at, `high` Hz; `None` is half the rate.

The kernels get the spectrum, with the band's `first` place in it and the one past its last. They round to nearest.
"""

import math

from numpy.typing import ArrayLike

from ictus._errors import IctusError
from ictus._fixed import (
    LOG_FLOOR,
    Ints,
    bit_length,
    histogram_entropy,
    int64,
    kernel,
    log2,
    log_to_feature,
    part,
    ratio,
)
from ictus.measures._direct import Value, measure
from ictus.measures._entry import Series, Setup, entry
from ictus.measures._spectrum import SPECTRUM, fft_size


def _band(series: Series, low: float, high: float | None, least: int, **more: int) -> Setup:
    """Where the bins from `low` up to, but not at, `high` lie in the spectrum view."""
    size = fft_size(series)
    high = series.rate_hz / 2 if high is None else high
    first, end = (min(math.ceil(edge * size / series.rate_hz), size // 2) for edge in (low, high))
    if low < 0 or end - first < least:
        raise IctusError(
            f"the band from {low:g} to {high:g} Hz needs at least {least} of the spectrum's bins, which lie "
            f"{series.rate_hz / size:g} Hz apart below {series.rate_hz / 2:g} Hz"
        )
    return Setup({"first": first + 1, "end": end + 1, **more}, source=SPECTRUM)


def _prepare_power(series: Series, low: float = 0, high: float | None = None) -> Setup:
    return _band(series, low, high, 1)


@kernel
def _total(bins: Ints) -> int:
    total = int64(0)
    for k in range(len(bins)):
        total += bins[k]
    return total


@kernel
def _band_power(x: Ints, first: int, end: int) -> int:
    """The binary logarithm of the power in the band, at least `LOG_FLOOR`."""
    total = _total(part(x, first, end - first))
    return log_to_feature(log2(total) + (int64(x[0]) << 8)) if total else LOG_FLOOR


# A band far below the window's strongest has few counts left in the 30-bit spectrum.
@entry(_band_power, _prepare_power, tolerance=2**-6)
def band_power(x: ArrayLike, rate_hz: float, low: float, high: float | None, axis: int | None = None) -> Value:
    """The binary logarithm of the band's power (Welch 1967, with one segment); -16 if flat.

    >>> round(band_power([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    7.0
    """
    return measure("band_power", x, rate_hz, low=low, high=high, axis=axis)


@kernel
def _relative_power(x: Ints, first: int, end: int) -> int:
    """The band's share of all power, 0 to 1."""
    return ratio(_total(part(x, first, end - first)), int64(x[len(x) - 1]))


@entry(_relative_power, _prepare_power)
def relative_power(x: ArrayLike, rate_hz: float, low: float, high: float | None, axis: int | None = None) -> Value:
    """The band's share of all power (as in Pal and Kumar 2021); 0 if flat.

    >>> round(relative_power([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    1.0
    """
    return measure("relative_power", x, rate_hz, low=low, high=high, axis=axis)


@kernel
def _spectral_entropy(x: Ints, first: int, end: int) -> int:
    """The entropy of the band's bins over the logarithm of their number, 0 to 1."""
    return ratio(histogram_entropy(part(x, first, end - first)), log2(end - first))


def _prepare_spectral_entropy(series: Series, low: float = 0, high: float | None = None) -> Setup:
    return _band(series, low, high, 2)


@entry(_spectral_entropy, _prepare_spectral_entropy)
def spectral_entropy(x: ArrayLike, rate_hz: float, low: float, high: float | None, axis: int | None = None) -> Value:
    """Shannon entropy of the band's bins over the logarithm of their number (Inouye et al. 1991); 0 if flat.

    >>> round(spectral_entropy([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    0.25
    """
    return measure("spectral_entropy", x, rate_hz, low=low, high=high, axis=axis)


@kernel
def _peak_share(x: Ints, first: int, end: int) -> int:
    """The largest share of the band's power that three neighbouring bins hold, 0 to 1."""
    band = part(x, first, end - first)
    middle, upper = band[1:], band[2:]
    peak = int64(0)
    for k in range(len(upper)):
        peak = max(peak, int64(band[k]) + middle[k] + upper[k])
    return ratio(peak, _total(band))


def _prepare_peak_share(series: Series, low: float = 0, high: float | None = None) -> Setup:
    return _band(series, low, high, 3)


@entry(_peak_share, _prepare_peak_share)
def peak_share(x: ArrayLike, rate_hz: float, low: float, high: float | None, axis: int | None = None) -> Value:
    """The largest share of the band's power that three neighbouring bins hold; 0 if flat. Defined by ictus.

    >>> round(peak_share([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    1.0
    """
    return measure("peak_share", x, rate_hz, low=low, high=high, axis=axis)


@kernel
def _dominant_frequency(x: Ints, first: int, end: int, bin_width: int) -> int:
    """The mean frequency in Hz, weighted by squared power so that it follows the peak without jumping.

    `bin_width` is in Q8.24. Weights are rescaled to 30 bits and sum in int64.
    """
    band = part(x, first, end - first)
    excess = max(2 * bit_length(_total(band)) - 30, 0)
    total = moment = int64(0)
    for k in range(len(band)):
        weight = (int64(band[k]) * band[k]) >> excess
        total += weight
        moment += weight * (k + first - 1)
    return (ratio(moment, total) * bin_width + (1 << 23)) >> 24


def _prepare_dominant_frequency(series: Series, low: float = 0, high: float | None = None) -> Setup:
    if series.rate_hz / fft_size(series) >= 128:
        raise IctusError("the spectrum's bins must lie less than 128 Hz apart; use a longer window")
    return _band(series, low, high, 1, bin_width=round(series.rate_hz / fft_size(series) * (1 << 24)))


@entry(_dominant_frequency, _prepare_dominant_frequency, tolerance=2**-8)
def dominant_frequency(x: ArrayLike, rate_hz: float, low: float, high: float | None, axis: int | None = None) -> Value:
    """The band's mean frequency in Hz, weighted by squared power; 0 if flat. Defined by ictus.

    >>> round(dominant_frequency([0, 16, 0, -16] * 64, rate_hz=64, low=1, high=30) / 65536, 3)
    16.0
    """
    return measure("dominant_frequency", x, rate_hz, low=low, high=high, axis=axis)
