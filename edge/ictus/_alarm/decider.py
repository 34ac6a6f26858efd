"""The back half of a detector: channel scores and qualities in, events out."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ictus._alarm.alarm import NO_SCORE, Alarm, AlarmSettings, pool, pool_size
from ictus._events import Event
from ictus._fixed import ONE
from ictus._quality import OK, POP, QUALITIES

_FAULT_AFTER_S = 2.0
_PASSING_TROUBLE_S = 6.0
"""A pop or a gap spoils one window's length; it is a fault only if no good window has come this much later."""


class Decider:
    def __init__(self, settings: AlarmSettings, window_s: float, channels: Sequence[str]) -> None:
        self.alarm = Alarm(settings)
        self.faulty = False
        self._settings = settings
        self._channels = channels
        self._patience_s = window_s + _PASSING_TROUBLE_S
        self._scored_at = 0.0
        self._lost_s = 0.0

    def decide(
        self, times: NDArray[np.float64], scores: NDArray[np.int32], qualities: NDArray[np.int8]
    ) -> tuple[list[Event], list[int]]:
        """The events of these windows, and the smoothed score of each."""
        events: list[Event] = []
        smoothed = []
        pooled_scores = pool(scores, qualities == OK, self._settings).tolist()
        for index, (t, pooled) in enumerate(zip(times.tolist(), pooled_scores, strict=True)):
            if pooled == NO_SCORE:
                patience_s = self._patience_s if POP in qualities[index] else _FAULT_AFTER_S
                events += self._fault_after(patience_s, t, [QUALITIES[code] for code in qualities[index]])
                smoothed.append(NO_SCORE)
                continue
            self._scored_at, self._lost_s = t, 0.0
            if self.faulty:
                self.faulty = False
                events.append(Event("signal_ok", t))
            if self.alarm.update(t, pooled):
                events.append(self._started(t, scores[index], qualities[index]) if self.alarm.on else self._ended(t))
            smoothed.append(self.alarm.score)
        return events, smoothed

    def interrupt(self, t: float, lost_s: float) -> list[Event]:
        """A gap too long to bridge begins at `t`. Gaps so frequent that no window fills are a fault."""
        events = self._fault_after(self._patience_s, t, ["gaps"] * len(self._channels))
        self._lost_s += lost_s
        return events + self.close(t, "gap") if self._lost_s > _PASSING_TROUBLE_S else events

    def close(self, t: float, reason: str) -> list[Event]:
        events = [self._ended(t, reason)] if self.alarm.on else []
        self.alarm.reset()
        return events

    def _fault_after(self, patience_s: float, t: float, faults: Sequence[str]) -> list[Event]:
        if self.faulty or t - self._scored_at - self._lost_s < patience_s:
            return []
        self.faulty = True
        fault = Event("signal_fault", t, {"channels": dict(zip(self._channels, faults, strict=True))})
        return [fault, *self.close(t, "signal_fault")]

    def _started(self, t: float, scores: NDArray[np.int32], qualities: NDArray[np.int8]) -> Event:
        good = qualities == OK
        ranked = np.argsort(-np.where(good, scores, NO_SCORE), kind="stable")[: pool_size(good.sum(), self._settings)]
        details = {"score": round(self.alarm.score / ONE, 4), "channels": [self._channels[index] for index in ranked]}
        return Event("alarm_on", t, details)

    def _ended(self, t: float, reason: str = "quiet") -> Event:
        return Event("alarm_off", t, {"peak": round(self.alarm.peak / ONE, 4), "reason": reason})
