"""Filter coefficients. Floats are used here, once, before any sample arrives."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ictus._signal.layout import BIQUAD_BITS, DC_BITS, PREDICTOR_BITS, TAP_BITS

_DC_CORNER_HZ = 0.05
_NOTCH_QUALITY = 10
_KAISER_BETA = 6.0
_HALF_WIDTH = 8
_MAX_PHASES = 256

Section = list[int]


def rate_ratio(rate_in: float, rate_out: float) -> Fraction:
    """Input samples an output sample, exact for rates given to a thousandth of a hertz or as a simple fraction."""
    return Fraction(rate_in).limit_denominator(10_000) / Fraction(rate_out).limit_denominator(10_000)


def dc_weight(rate_hz: float) -> int:
    return round(2 * math.pi * _DC_CORNER_HZ / rate_hz * (1 << DC_BITS))


def _section(*coefficients: float) -> Section:
    return [round(coefficient * (1 << BIQUAD_BITS)) for coefficient in coefficients]


def notch(frequency_hz: float, rate_hz: float) -> list[Section]:
    """No section at all for a frequency that the rate cannot carry."""
    if frequency_hz >= 0.49 * rate_hz:
        return []
    angle = 2 * math.pi * frequency_hz / rate_hz
    gain = 1 / (1 + math.tan(angle / (2 * _NOTCH_QUALITY)))
    middle = -2 * gain * math.cos(angle)
    return [_section(gain, middle, gain, middle, 2 * gain - 1)]


def hum_predictors(frequency_hz: float, rate_hz: float) -> list[tuple[int, ...]]:
    """Rules x[n] = x[n - lag] + weight (x[n - near] - x[n - far]) that continue both a level and this frequency.

    The first looks back three quarters of a cycle. The second looks back a whole one, so it keeps harmonics too.
    """
    cycle = rate_hz / frequency_hz
    quarter, whole = max(round(cycle / 4), 1), round(cycle)
    nears = {3 * quarter: quarter} | ({whole: max(round((whole - cycle / 2) / 2), 1)} if whole > 3 else {})
    rules: list[tuple[int, ...]] = []
    for lag, near in nears.items():
        weight = math.sin(math.pi * lag / cycle) / math.sin(math.pi * (lag - 2 * near) / cycle)
        rules.append((lag, near, lag - near, round(weight * (1 << PREDICTOR_BITS)), max(round(cycle / 2), 1)))
    return rules


def butterworth(order: int, corner_hz: float, rate_hz: float, *, highpass: bool) -> list[Section]:
    """A filter of even order by the bilinear transform, each section with unit gain in the pass band."""
    warped = math.tan(math.pi * corner_hz / rate_hz)
    sections = []
    for pair in range(order // 2):
        damping = 2 * math.cos(math.pi * (2 * pair + 1) / (2 * order)) * warped
        norm = 1 / (1 + damping + warped**2)
        edge, a1, a2 = _section(
            norm if highpass else norm * warped**2, 2 * norm * (warped**2 - 1), norm * (1 - damping + warped**2)
        )
        sections.append([edge, -2 * edge if highpass else 2 * edge, edge, a1, a2])
    return sections


def resampler_taps(ratio: Fraction) -> NDArray[np.int32]:
    """A Kaiser-windowed sinc that cuts at half the lower rate, one row a fractional delay. Equal rates copy."""
    if ratio == 1:
        return np.full((2, 1), 1 << TAP_BITS, np.int32)
    stretch = max(float(ratio), 1.0)
    half = math.ceil(_HALF_WIDTH * stretch)
    # The more the input is oversampled, the less a fraction of its period matters.
    steps = min(ratio.denominator, math.ceil(_MAX_PHASES / stretch))
    distance = np.arange(-half, half + 1) + np.arange(steps + 1)[:, None] / steps
    window = np.i0(_KAISER_BETA * np.sqrt(np.clip(1 - (distance / half) ** 2, 0, 1))) * (np.abs(distance) <= half)
    taps = np.sinc(distance / stretch) * window
    return np.rint(taps / taps.sum(axis=1, keepdims=True) * (1 << TAP_BITS)).astype(np.int32)
