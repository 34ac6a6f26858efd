"""Pooling over channels and the alarm's state machine, in Q16.16 integers."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictus._checks import whole
from ictus._errors import IctusError
from ictus._fixed import ONE

NO_SCORE = -1
"""Stands for the score of a window in which no channel was good."""

_MAX_WINDOWS = 3600


@dataclass(frozen=True)
class AlarmSettings:
    """How channel scores become an alarm.

    A window's score is the mean of its best good channels: one in `pool_one_in`, rounded up, and at least `pool_least`
    as far as that is no more than half. It is averaged over `smoothing` windows, with `resting_score` for those before
    a start or a fault. The alarm starts after `persistence` windows in a row at `threshold` or above. It ends after
    `release_windows` in a row below `release_share` of the threshold, and then cannot start for `refractory_s`.
    """

    threshold: float = 0.5
    pool_one_in: int = 9
    pool_least: int = 2
    smoothing: int = 4
    resting_score: float = 0.25
    persistence: int = 2
    release_share: float = 0.6
    release_windows: int = 5
    refractory_s: float = 10

    def __post_init__(self) -> None:
        for name in ("threshold", "release_share"):
            if not 0 < getattr(self, name) <= 1:
                raise IctusError(f"{name} must be above 0 and at most 1, not {getattr(self, name)!r}")
        for name in ("pool_one_in", "pool_least", "smoothing", "persistence", "release_windows"):
            whole(name, getattr(self, name), 1, _MAX_WINDOWS)
        for name, most in (("resting_score", 1), ("refractory_s", 3600)):
            if not 0 <= getattr(self, name) <= most:
                raise IctusError(f"{name} must be 0 to {most}, not {getattr(self, name)!r}")


def pool_size(good_channels: NDArray[np.int64], settings: AlarmSettings) -> NDArray[np.int64]:
    return np.maximum(-(-good_channels // settings.pool_one_in), np.minimum(settings.pool_least, good_channels // 2))


def pool(scores: NDArray[np.int32], good: NDArray[np.bool_], settings: AlarmSettings) -> NDArray[np.int64]:
    """One score a window from scores (window, channel), rounded down."""
    size = pool_size(good.sum(axis=1), settings)
    best_first = np.sort(np.where(good, scores, 0), axis=1)[:, ::-1]
    total = best_first.cumsum(axis=1, dtype=np.int64)[np.arange(len(size)), size - 1]
    return np.where(size > 0, total // np.maximum(size, 1), NO_SCORE)


class Alarm:
    def __init__(self, settings: AlarmSettings) -> None:
        self.on = False
        self.score = NO_SCORE
        self.peak = 0
        self._settings = settings
        self._threshold = round(settings.threshold * ONE)
        self._release = round(settings.threshold * settings.release_share * ONE)
        self._resting = [round(settings.resting_score * ONE)] * settings.smoothing
        self._recent = deque(self._resting, maxlen=settings.smoothing)
        self._streak = 0
        self._ready_at = 0.0

    def update(self, t: float, pooled: int) -> bool:
        """Take the pooled score of the window that ends at `t`; true if the alarm started or ended."""
        self._recent.append(pooled)
        self.score = sum(self._recent) // len(self._recent)
        if self.on:
            self.peak = max(self.peak, self.score)
            self._streak = self._streak + 1 if self.score < self._release else 0
            if self._streak < self._settings.release_windows:
                return False
            self._ready_at = t + self._settings.refractory_s
        else:
            # The streak goes on through the refractory time, so a seizure that outlasts it alarms at its end.
            self._streak = self._streak + 1 if self.score >= self._threshold else 0
            if self._streak < self._settings.persistence or t < self._ready_at:
                return False
            self.peak = self.score
        self.on, self._streak = not self.on, 0
        return True

    def reset(self) -> None:
        """Forget the scores so far and end any alarm, with no refractory time: the seizure may still be going on."""
        self._recent.extend(self._resting)
        self.on, self.score, self._streak = False, NO_SCORE, 0
