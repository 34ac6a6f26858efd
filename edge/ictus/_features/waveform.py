"""Parameters of the views and measures that work on the waveform."""

import math

from ictus._errors import IctusError
from ictus._features.entry import Series, Setup, need_samples, whole


def _samples(series: Series, seconds: float, least: int, most: int) -> int:
    count = round(seconds * series.rate_hz)
    if not least <= count <= most:
        raise IctusError(f"{seconds:g} s is {count} samples; it must be {least} to {most}")
    return count


def _unit(series: Series) -> list[int]:
    need_samples(series, 2)
    return [round(math.log2(series.counts_per_unit) * (1 << 24))]


def coarse_grain(series: Series, scale: int = 2) -> Setup:
    scale = whole("scale", scale, 1, 128)
    need_samples(series, scale)
    result = series._replace(
        length=series.length // scale,
        rate_hz=series.rate_hz / scale,
        counts_per_unit=series.counts_per_unit * scale,
        bits=series.bits + (scale - 1).bit_length(),
    )
    return Setup([scale], result=result)


def difference(series: Series) -> Setup:
    need_samples(series, 2)
    return Setup(result=series._replace(length=series.length - 1, bits=series.bits + 1))


def latest(series: Series, seconds: float = 1) -> Setup:
    count = _samples(series, seconds, 1, series.length)
    return Setup([count], result=series._replace(length=count))


def line_length(series: Series) -> Setup:
    return Setup(_unit(series))


def power(series: Series) -> Setup:
    return Setup(_unit(series), series.length)


def crest_factor(series: Series) -> Setup:
    need_samples(series, 2)
    return Setup(narrow=series.length)


def asymmetry(series: Series) -> Setup:
    return crest_factor(series)


def steadiness(series: Series, parts: int = 4) -> Setup:
    need_samples(series, 2 * whole("parts", parts, 2, 64))
    return Setup([parts])


def rhythmicity(series: Series, seconds: float = 0.5) -> Setup:
    return Setup([_samples(series, seconds, 2, series.length // 2)], series.length)
