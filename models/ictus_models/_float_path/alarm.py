"""Pooling and the alarm, found by searching whole arrays rather than by a state machine."""

import math

import numpy as np
from numpy.typing import NDArray

from ictus import AlarmSettings
from ictus._quality import OK, POP
from ictus_models.reference import _Floats as Floats


def pool_floats(scores: Floats, qualities: NDArray[np.integer], settings: AlarmSettings) -> Floats:
    """NaN for a window with no good channel."""
    pooled = np.full(len(scores), np.nan)
    for index, (row, quality) in enumerate(zip(scores, qualities, strict=True)):
        if ranked := sorted(row[quality == OK], reverse=True):
            size = max(math.ceil(len(ranked) / settings.pool_one_in), min(settings.pool_least, len(ranked) // 2))
            pooled[index] = sum(ranked[:size]) / size
    return pooled


def _runs_of(flags: NDArray[np.bool_], length: int, first: int) -> NDArray[np.bool_]:
    """Where `length` flags in a row end, counting none before `first`."""
    counted = flags & (np.arange(len(flags)) >= first)
    return np.convolve(counted, np.ones(length))[: len(flags)] == length


def _stretches(
    times: Floats, pooled: Floats, qualities: NDArray[np.integer], window_s: float
) -> list[tuple[NDArray[np.int64], float]]:
    """The scored windows between faults, each lot with the time of the fault that ends it."""
    scored = ~np.isnan(pooled)
    waited = times - np.maximum.accumulate(np.where(scored, times, 0))
    faulty = ~scored & (waited >= np.where((qualities == POP).any(axis=1), window_s + 6, 2))
    cuts = [*np.flatnonzero(faulty), len(times)]
    lots = [start + np.flatnonzero(scored[start:end]) for start, end in zip([0, *cuts], cuts, strict=False)]
    return [(lot, end) for lot, end in zip(lots, [*times[faulty], math.inf], strict=True) if len(lot)]


def find_alarms(
    times: Floats, pooled: Floats, qualities: NDArray[np.integer], settings: AlarmSettings, window_s: float
) -> tuple[list[tuple[float, float]], Floats]:
    """Each alarm's start and end (infinite if it never ends), and the smoothed scores.

    Settings are taken to 2^-16, the step of an integer score.
    """
    levels = (settings.threshold, settings.threshold * settings.release_share, settings.resting_score)
    threshold, release, resting = (round(level * 2**16) / 2**16 for level in levels)
    found, smoothed, ready_at = [], np.full(len(times), np.nan), 0.0
    for lot, fault_time in _stretches(times, pooled, qualities, window_s):
        history = np.append(np.full(settings.smoothing - 1, resting), pooled[lot])
        smoothed[lot] = np.convolve(history, np.ones(settings.smoothing), "valid") / settings.smoothing
        t, score, first = times[lot], smoothed[lot], 0
        while len(on := np.flatnonzero(_runs_of(score >= threshold, settings.persistence, first) & (t >= ready_at))):
            off = np.flatnonzero(_runs_of(score < release, settings.release_windows, on[0] + 1))
            found.append((float(t[on[0]]), float(t[off[0]] if len(off) else fault_time)))
            if not len(off):
                break
            first, ready_at = off[0] + 1, t[off[0]] + settings.refractory_s
    return found, smoothed
