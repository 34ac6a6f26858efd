"""Following the stream: samples and gaps in, events and clips out, on one clock that survives a change of format."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

from ictus import Detector
from ictus._events import Event
from ictus._station.clip_store import ClipStore
from ictus._station.clips import LONGEST_BLOCK_S, ClipCutter, ClipSettings
from ictus._station.gauges import Gauges
from ictus._station.health import Health
from ictus._stream import Counts, StreamFormat


class Watch:
    """One stretch of one format. It begins at `gauges.t` and takes no sample past `until_s`."""

    def __init__(
        self,
        stream: StreamFormat,
        detector: Detector,
        *,
        clips: ClipSettings,
        store: ClipStore | None,
        gauges: Gauges,
        publish: Callable[[Event], None],
        until_s: float,
    ) -> None:
        self._rate_hz = stream.rate_hz
        self._detector = detector
        self._gauges = gauges
        self._publish = publish
        self._origin_s = gauges.t
        self._position = 0
        self._limit = round(min((until_s - gauges.t) * stream.rate_hz, sys.maxsize))
        self._longest_block = math.floor(LONGEST_BLOCK_S * stream.rate_hz)
        self._cutter = None if store is None else ClipCutter(clips, stream, store, gauges.t)
        self._health = Health(detector, stream.rate_hz)
        self.show()

    @property
    def samples_left(self) -> int:
        return self._limit - self._position

    def push(self, counts: Counts) -> None:
        while size := min(len(counts), self.samples_left, self._longest_block, self._health.room):
            block, counts = counts[:size], counts[size:]
            events = self._announce(self._detector.push(block))
            self._gauges.received += size
            self._advance(size)
            self._announce(self._health.received(size, self._detector.time_s))
            if self._cutter is not None:
                self._cutter.push(block, events)

    def skip(self, samples: int) -> None:
        if samples := min(samples, self.samples_left):
            events = self._announce(self._detector.skip(samples))
            self._gauges.lost += samples
            self._advance(samples)
            bridged = all(event.details["bridged"] for event in events if event.kind == "gap")
            self._announce(self._health.lost(samples, self._detector.time_s, bridged=bridged))
            if self._cutter is not None:
                self._cutter.skip(samples, events)

    def finish(self) -> None:
        events = self._announce(self._detector.finish())
        if self._cutter is not None:
            self._cutter.finish(events)

    def show(self) -> None:
        """Copy what only people look at, which need not be done for every block."""
        gauges, detector = self._gauges, self._detector
        gauges.score, gauges.threshold = detector.score, detector.threshold
        gauges.quality = tuple(zip(detector.channels, detector.quality, strict=True))

    def _announce(self, events: list[Event]) -> list[Event]:
        events = [replace(event, t=self._origin_s + event.t) for event in events]
        for event in events:
            self._gauges.alarms += event.kind == "alarm_on"
            self._publish(event)
        return events

    def _advance(self, samples: int) -> None:
        self._position += samples
        self._gauges.t = self._origin_s + self._position / self._rate_hz
