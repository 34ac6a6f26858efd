"""Cutting the EEG around each alarm out of the stream."""

import math
from collections import deque
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from ictus._events import Event
from ictus._outputs import require_within
from ictus._station.clip_store import ClipFile, ClipStore
from ictus._station.edf import Annotation
from ictus._stream import Counts, StreamFormat

LONGEST_BLOCK_S = 10.0
LONGEST_ALARM_S = 1800.0
_SLACK_S = LONGEST_BLOCK_S + 2  # An alarm becomes known only after the block that raised it.


@dataclass(frozen=True)
class ClipSettings:
    folder: Path | None = None
    before_s: float = 60.0
    after_s: float = 60.0
    quota_mb: float = 500.0

    def __post_init__(self) -> None:
        require_within("before_s", self.before_s, 0, 600)
        require_within("after_s", self.after_s, 0, 600)
        require_within("quota_mb", self.quota_mb, 0, 1e7)


@dataclass
class _Clip:
    """Positions are sample numbers."""

    file: ClipFile
    first: int
    alarm_on: int
    end: int
    sent: int
    gaps: list[tuple[int, int]]
    alarm_off: int | None = None


class ClipCutter:
    """Follows a stream of one format. Every alarm gets its own clip, so clips may overlap.

    Give each block, of at most `LONGEST_BLOCK_S`, with the events that it caused. `origin_s` is the stream time of the
    first sample.
    """

    def __init__(self, settings: ClipSettings, stream: StreamFormat, store: ClipStore, origin_s: float = 0.0) -> None:
        self._settings = settings
        self._stream = stream
        self._store = store
        self._origin_s = origin_s
        self._ring = np.zeros(
            (math.ceil((settings.before_s + _SLACK_S) * stream.rate_hz), len(stream.labels)), np.int32
        )
        self._position = 0
        self._recent_gaps: deque[tuple[int, int]] = deque()
        self._clips: list[_Clip] = []

    def push(self, counts: Counts, events: list[Event]) -> None:
        self._remember(counts)
        self._follow(events)

    def skip(self, samples: int, events: list[Event]) -> None:
        """Lost samples repeat the last one, and are annotated."""
        gap = self._position, self._position + samples
        for gaps in (self._recent_gaps, *(clip.gaps for clip in self._clips)):
            gaps.append(gap)
        while self._recent_gaps[0][1] < self._position - len(self._ring):
            self._recent_gaps.popleft()
        held = self._ring[(self._position - 1) % len(self._ring)].copy()
        block = np.broadcast_to(held, (self._samples(LONGEST_BLOCK_S), len(held)))
        while self._position < gap[1]:
            if not self._clips and gap[1] - self._position > len(self._ring):
                self._position = gap[1] - len(self._ring)
            self.push(block[: gap[1] - self._position], events)
            events = []

    def finish(self, events: list[Event]) -> None:
        """End the open clips with what there is."""
        self._follow(events)
        for clip in self._clips:
            clip.end = self._position
        self._follow([])

    def _samples(self, seconds: float) -> int:
        return round(seconds * self._stream.rate_hz)

    def _remember(self, counts: Counts) -> None:
        start = self._position % len(self._ring)
        fitting = min(len(counts), len(self._ring) - start)
        self._ring[start : start + fitting] = counts[:fitting]
        self._ring[: len(counts) - fitting] = counts[fitting:]
        self._position += len(counts)

    def _follow(self, events: list[Event]) -> None:
        for event in events:
            at = self._samples(event.t - self._origin_s)
            if event.kind == "alarm_on":
                self._begin(at, event.t)
            elif event.kind == "alarm_off" and self._clips and self._clips[-1].alarm_off is None:
                clip = self._clips[-1]
                clip.alarm_off, clip.end = at, min(clip.end, at + self._samples(self._settings.after_s))
        for clip in list(self._clips):
            if self._position >= clip.end:
                self._clips.remove(clip)
                self._save(clip, final=True)
            elif self._position - clip.sent >= self._stream.rate_hz:
                self._send(clip)

    def _begin(self, at: int, t: float) -> None:
        first = max(0, at - self._samples(self._settings.before_s), self._position - len(self._ring))
        now = datetime.now(UTC)
        start = now - timedelta(seconds=(at - first) / self._stream.rate_hz)
        end = at + self._samples(LONGEST_ALARM_S)
        clip = _Clip(ClipFile(now, t, start, self._stream), first, at, end, first, list(self._recent_gaps))
        self._clips.append(clip)
        self._save(clip, final=False)  # At once, so that a power failure in the seizure leaves its onset.

    def _send(self, clip: _Clip) -> None:
        stop = min(self._position, clip.end)
        while clip.sent < stop:
            start = clip.sent % len(self._ring)
            rows = self._ring[start : start + min(stop - clip.sent, self._samples(1))]
            self._store.append(clip.file, rows.tobytes())
            clip.sent += len(rows)

    def _save(self, clip: _Clip, *, final: bool) -> None:
        self._send(clip)
        rate = self._stream.rate_hz
        length_s = None if clip.alarm_off is None else (clip.alarm_off - clip.alarm_on) / rate
        annotations = [Annotation((clip.alarm_on - clip.first) / rate, length_s, "ictus alarm")]
        for start, stop in clip.gaps:
            start, stop = max(start, clip.first), min(stop, clip.sent)
            if start < stop:
                annotations.append(Annotation((start - clip.first) / rate, (stop - start) / rate, "no data"))
        self._store.save(clip.file, annotations, final=final)
