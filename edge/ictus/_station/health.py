"""Faults under which the detector still works, and so does not report, but sees much less than it should."""

import math
from collections import deque

from ictus import Detector, Event

_SPAN_S = 10.0
_SPANS = 3
_POOR_SHARE = 0.2
_LASTING = ("flat", "railed", "mains")


class Health:
    """Judges the link and each channel at the end of every span. Three bad spans in a row are a fault.

    The link is bad if it lost a fifth of the span or a gap restarted the detector's windows. A gap counts as one second
    at most, so that a single outage is one bad span however long it was.
    """

    def __init__(self, detector: Detector, rate_hz: float) -> None:
        self._detector = detector
        self._second = math.ceil(rate_hz)
        self._span = round(_SPAN_S * rate_hz)
        self._seen = self._lost = self._poor_spans = 0
        self._restarted = False
        self._qualities: deque[tuple[str, ...]] = deque(maxlen=_SPANS)
        self._faulty: dict[str, str] = {}

    @property
    def room(self) -> int:
        """Samples left in this span. Blocks are cut there, so that the verdict does not depend on how they came."""
        return self._span - self._seen

    def received(self, samples: int, t: float) -> list[Event]:
        self._seen += samples
        return [*self._judge_link(t), *self._judge_channels(t)] if self._seen >= self._span else []

    def lost(self, samples: int, t: float, *, bridged: bool) -> list[Event]:
        counted = min(samples, self._second)
        self._lost += counted
        self._restarted |= not bridged
        return self.received(counted, t)

    def _judge_link(self, t: float) -> list[Event]:
        was_poor = self._poor_spans >= _SPANS
        bad = self._restarted or self._lost >= _POOR_SHARE * self._seen
        self._poor_spans = self._poor_spans + 1 if bad else 0
        self._seen, self._lost, self._restarted = 0, 0, False
        if was_poor == (self._poor_spans >= _SPANS):
            return []
        return [Event("link_good" if was_poor else "link_poor", t)]

    def _judge_channels(self, t: float) -> list[Event]:
        if self._detector.score is None:  # Starting up, or no channel is good, which the detector reports itself.
            return []
        self._qualities.append(self._detector.quality)
        before, self._faulty = self._faulty, {}
        for channel, *states in zip(self._detector.channels, *self._qualities, strict=True):
            bad = [state for state in states if state in _LASTING]
            if len(bad) == _SPANS or (bad and channel in before):
                self._faulty[channel] = bad[-1]
        if self._faulty.keys() == before.keys():
            return []
        return [Event("channel_fault", t, {"channels": self._faulty}) if self._faulty else Event("channel_ok", t)]
