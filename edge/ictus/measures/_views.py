"""Series made from a series. The filters look only at the series itself, mirrored, and delay nothing."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus._features import waveform
from ictus._features.entry import ONE, Series
from ictus._kernels.measures import views
from ictus.measures._run import integers, view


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


def difference(x: ArrayLike) -> NDArray[np.int64]:
    """Each sample less the one before.

    >>> difference([4, 7, 9, 6]).tolist()
    [3, 2, -3]
    """
    return view("difference", x)[0]


def latest(x: ArrayLike, rate_hz: float, seconds: float) -> NDArray[np.int64]:
    """The last `seconds` of the series.

    >>> latest([4, 7, 9, 6], rate_hz=2, seconds=1).tolist()
    [9, 6]
    """
    return view("latest", x, seconds, rate_hz=rate_hz)[0]


def _in_q16(samples: NDArray[np.int64], counts_per_unit: float) -> NDArray[np.int64]:
    return samples * round(ONE / counts_per_unit)


def wavelet_band(x: ArrayLike, level: int, detail: bool = True) -> NDArray[np.int64]:
    """The db4 detail or approximation of level 1 to 8, rebuilt to full length, in Q16.16 (as in Fathillah et al. 2018).

    Detail n holds about the octave below rate / 2^n. The details up to a level and its approximation add up to `x`.

    >>> x = [4, 7, 9, 10, 6, 11, 3] * 2
    >>> ((wavelet_band(x, 1) + wavelet_band(x, 1, detail=False))[:4] / 65536).round(2).tolist()
    [4.0, 7.0, 9.0, 10.0]
    """
    return _in_q16(*view("wavelet_band", x, level, int(detail)))


def sub_band(x: ArrayLike, rate_hz: float, low: float, high: float, seconds: float = 1) -> NDArray[np.int64]:
    """What lies from `low` to `high` Hz, in Q16.16: a Hamming-windowed sinc `seconds` long, as SciPy's `firwin`.

    >>> (sub_band([110, 100, 90, 100] * 32, rate_hz=64, low=12, high=20)[64:68] / 65536).round().astype(int).tolist()
    [10, 0, -10, 0]
    """
    return _in_q16(*view("sub_band", x, low, high, seconds, rate_hz=rate_hz))


def savitzky_golay(x: ArrayLike, length: int = 51, degree: int = 3) -> NDArray[np.int64]:
    """The middle of the polynomial fitted to each `length` samples, in Q16.16 (Savitzky and Golay 1964).

    >>> (savitzky_golay([0, 0, 0, 0, 35, 0, 0, 0, 0], length=5, degree=2)[2:7] / 65536).tolist()
    [-3.0, 12.0, 17.0, 12.0, -3.0]
    """
    return _in_q16(*view("savitzky_golay", x, length, degree))
