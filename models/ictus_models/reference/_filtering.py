"""Views that filter a series. `ictus.measures` gives their definitions."""

import numpy as np
import pywt
from numpy.typing import ArrayLike
from scipy.ndimage import convolve1d
from scipy.signal import firwin, savgol_filter

from ictus_models.reference._series import Floats, checked

__all__ = ["savitzky_golay", "sub_band", "wavelet_band"]


def wavelet_band(x: ArrayLike, level: int, detail: bool = True) -> Floats:
    samples = checked(x, "wavelet_band", level, int(detail))
    parts = pywt.wavedec(samples - samples[0], "db4", level=level)
    kept = [part if place == detail else np.zeros_like(part) for place, part in enumerate(parts)]
    return pywt.waverec(kept, "db4")[: len(samples)] + (0 if detail else samples[0])


def sub_band(x: ArrayLike, rate_hz: float, low: float, high: float, seconds: float = 1) -> Floats:
    samples = checked(x, "sub_band", low, high, seconds, rate_hz=rate_hz)
    taps = firwin(2 * round(seconds * rate_hz / 2) + 1, [low, high] if low else high, pass_zero=not low, fs=rate_hz)
    return convolve1d(samples, taps, mode="mirror")


def savitzky_golay(x: ArrayLike, length: int = 51, degree: int = 3) -> Floats:
    return savgol_filter(checked(x, "savitzky_golay", length, degree), length, degree, mode="mirror")
