"""Measures of a series' size and shape, for samples of up to 32 bits."""

from numpy.typing import ArrayLike

from ictus.measures._run import measure


def line_length(x: ArrayLike) -> int:
    """The binary logarithm of the mean absolute step between samples (Esteller et al. 2001); -16 if flat.

    >>> line_length([0, 8, 0, 8]) / 65536
    3.0
    """
    return measure("line_length", x)


def power(x: ArrayLike) -> int:
    """The binary logarithm of the variance, which is Hjorth's (1970) activity; -16 if flat.

    >>> power([0, 8, 0, 8]) / 65536
    4.0
    """
    return measure("power", x)


def crest_factor(x: ArrayLike) -> int:
    """The binary logarithm of the largest distance from the mean over the standard deviation; 0 if flat.

    The crest factor of electrical engineering: low for a rhythm, high for a lone spike.

    >>> crest_factor([0, 0, 0, 0, 5]) / 65536
    1.0
    """
    return measure("crest_factor", x)


def asymmetry(x: ArrayLike) -> int:
    """The energy above the mean less that below, without sign, as a share of both; 0 if flat. Defined by ictus.

    >>> round(asymmetry([0, 0, 0, 0, 5]) / 65536, 3)
    0.6
    """
    return measure("asymmetry", x)


def steadiness(x: ArrayLike, parts: int) -> int:
    """The line length of the quietest of `parts` equal parts over that of the busiest; 0 if flat. Defined by ictus.

    >>> steadiness([0, 2, 0, 2, 0, 8, 0, 8], parts=2) / 65536
    0.25
    """
    return measure("steadiness", x, parts=parts)


def rhythmicity(x: ArrayLike, rate_hz: float, seconds: float) -> int:
    """Half the largest rise of the autocorrelation from an earlier trough, at lags up to `seconds`; 0 if flat.

    Defined by ictus. It nears 1 for a long, steady rhythm.

    >>> round(rhythmicity([0, 16, 0, -16] * 64, rate_hz=64, seconds=0.5) / 65536, 3)
    0.988
    """
    return measure("rhythmicity", x, rate_hz, seconds=seconds)
