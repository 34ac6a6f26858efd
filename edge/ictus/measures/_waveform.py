"""Measures of a series' size, for samples of up to 32 bits."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus._features import waveform
from ictus._features.entry import Series
from ictus._kernels.measures import views
from ictus.measures._run import compute, integers


def coarse_grain(x: ArrayLike, scale: int) -> NDArray[np.int64]:
    """Sums of `scale` neighbours, for scales 1 to 128: the means of Costa et al. (2002) without the division.

    >>> coarse_grain([4, 7, 9, 10, 6, 11, 3], scale=2).tolist()
    [11, 19, 17]
    """
    series = integers(x)
    args = np.asarray(waveform.coarse_grain(Series(len(series)), scale).args, np.int32)
    sums = np.empty(len(series) // scale, np.int64)
    views.coarse_grain(series, args, sums, sums)
    return sums


def line_length(x: ArrayLike) -> int:
    """The binary logarithm of the mean absolute step between samples (Esteller et al. 2001); -16 if flat.

    >>> line_length([0, 8, 0, 8]) / 65536
    3.0
    """
    return compute(x, "line_length")


def band_power(x: ArrayLike, rate_hz: float, low: float, high: float) -> int:
    """The binary logarithm of the Hann periodogram's power from `low` up to, but not at, `high` Hz; -16 if flat.

    >>> round(band_power([0, 16, 0, -16] * 64, rate_hz=64, low=12, high=20) / 65536, 3)
    7.0
    """
    return compute(x, f"band_power(low={low}, high={high})", rate_hz)
