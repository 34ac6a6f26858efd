"""Views, and measures of size, shape and spectrum."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import get_window

from ictus._checks import whole
from ictus_models.reference._series import Floats, along_axis, series

__all__ = [
    "asymmetry",
    "band_power",
    "coarse_grain",
    "crest_factor",
    "difference",
    "dominant_frequency",
    "latest",
    "line_length",
    "peak_share",
    "power",
    "relative_power",
    "rhythmicity",
    "spectral_entropy",
    "steadiness",
]


def _log2(size: float) -> float:
    return math.log2(max(size, 2**-16))


def _share(part: float | Floats, total: float | Floats) -> float:
    return float(part / total) if total > 0 else 0.0


def _centred(x: ArrayLike) -> Floats:
    samples = series(x, 2)
    return samples - samples.mean() if np.ptp(samples) else np.zeros(len(samples))


def coarse_grain(x: ArrayLike, scale: int) -> Floats:
    """Means of `scale` neighbours. `ictus.measures.coarse_grain` gives their sums."""
    samples = series(x, whole("scale", scale, 1, 128))
    return samples[: len(samples) // scale * scale].reshape(-1, scale).mean(axis=1)


def difference(x: ArrayLike) -> Floats:
    return np.diff(series(x, 2))


def latest(x: ArrayLike, rate_hz: float, seconds: float) -> Floats:
    return series(x, 1)[-round(seconds * rate_hz) :]


@along_axis
def line_length(x: ArrayLike) -> float:
    return _log2(np.abs(difference(x)).mean())


@along_axis
def power(x: ArrayLike) -> float:
    return _log2(_centred(x).var())


@along_axis
def crest_factor(x: ArrayLike) -> float:
    centred = _centred(x)
    return math.log2(np.abs(centred).max() / centred.std()) if centred.any() else 0.0


@along_axis
def asymmetry(x: ArrayLike) -> float:
    centred = _centred(x)
    return _share(abs(centred @ np.abs(centred)), centred @ centred)


@along_axis
def steadiness(x: ArrayLike, parts: int) -> float:
    samples = series(x, 2 * parts)
    travel = np.abs(np.diff(samples[: len(samples) // parts * parts].reshape(parts, -1))).sum(axis=1)
    return _share(travel.min(), travel.max())


@along_axis
def rhythmicity(x: ArrayLike, rate_hz: float, seconds: float) -> float:
    centred = _centred(x)
    correlation = np.correlate(np.append(centred, np.zeros(round(seconds * rate_hz))), centred)
    return _share(np.max(correlation - np.minimum.accumulate(correlation)), 2 * correlation[0])


@lru_cache(maxsize=4)  # a model reads many bands from one window
def _periodogram(window: bytes) -> Floats:
    centred = _centred(np.frombuffer(window))
    size, taper = 2 ** math.ceil(math.log2(len(centred))), get_window("hann", len(centred))
    return 2 * np.abs(np.fft.rfft(centred * taper, size)[:-1]) ** 2 / (size * (taper @ taper))


def _band(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> tuple[Floats, Floats]:
    powers = _periodogram(series(x, 8).tobytes())
    frequencies = np.arange(len(powers)) * rate_hz / (2 * len(powers))
    inside = (frequencies >= low) & (frequencies < (math.inf if high is None else high))
    return frequencies[inside], powers[inside]


@along_axis
def band_power(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> float:
    return _log2(_band(x, rate_hz, low, high)[1].sum())


@along_axis
def relative_power(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> float:
    return _share(_band(x, rate_hz, low, high)[1].sum(), _band(x, rate_hz, 0, None)[1].sum())


@along_axis
def spectral_entropy(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> float:
    powers = _band(x, rate_hz, low, high)[1]
    shares = powers[powers > 0] / (powers.sum() or 1)
    return float(-shares @ np.log(shares)) / math.log(len(powers))


@along_axis
def peak_share(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> float:
    powers = _band(x, rate_hz, low, high)[1]
    return _share(np.convolve(powers, np.ones(3), "valid").max(), powers.sum())


@along_axis
def dominant_frequency(x: ArrayLike, rate_hz: float, low: float, high: float | None) -> float:
    frequencies, powers = _band(x, rate_hz, low, high)
    return _share(frequencies @ powers**2, powers @ powers)
