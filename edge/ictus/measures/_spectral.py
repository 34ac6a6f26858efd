"""Measures of the Hann periodogram. A band runs from `low` up to, but not at, `high` Hz; `None` is half the rate."""

from numpy.typing import ArrayLike

from ictus.measures._run import measure


def band_power(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> int:
    """The binary logarithm of the band's power (Welch 1967, with one segment); -16 if flat.

    >>> round(band_power([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    7.0
    """
    return measure("band_power", x, rate_hz, low=low, high=high)


def relative_power(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> int:
    """The band's share of all power (as in Pal and Kumar 2021); 0 if flat.

    >>> round(relative_power([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    1.0
    """
    return measure("relative_power", x, rate_hz, low=low, high=high)


def spectral_entropy(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> int:
    """Shannon entropy of the band's bins over the logarithm of their number (Inouye et al. 1991); 0 if flat.

    >>> round(spectral_entropy([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    0.25
    """
    return measure("spectral_entropy", x, rate_hz, low=low, high=high)


def peak_share(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> int:
    """The largest share of the band's power that three neighbouring bins hold; 0 if flat. Defined by ictus.

    >>> round(peak_share([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    1.0
    """
    return measure("peak_share", x, rate_hz, low=low, high=high)


def dominant_frequency(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> int:
    """The band's mean frequency in Hz, weighted by squared power; 0 if flat. Defined by ictus.

    >>> round(dominant_frequency([0, 16, 0, -16] * 64, rate_hz=64, low=1, high=30) / 65536, 3)
    16.0
    """
    return measure("dominant_frequency", x, rate_hz, low=low, high=high)
