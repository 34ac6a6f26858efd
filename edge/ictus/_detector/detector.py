"""The streaming detector that every command runs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus._alarm import LEVEL_KEY, NO_SCORE, PREICTAL, SEIZURE, AlarmSettings, Decider, Warner
from ictus._checks import whole
from ictus._detector.extractor import Extractor, FeatureBatch
from ictus._detector.model import Model
from ictus._errors import IctusError
from ictus._events import Event
from ictus._fixed import ONE
from ictus._quality import QUALITIES
from ictus._stream import StreamFormat


@dataclass(frozen=True)
class Windows:
    """A run of finished windows. Features and scores are Q16.16."""

    times: NDArray[np.float64]
    """The stream second at which each ended."""
    features: NDArray[np.int32]
    """(window, channel, feature)"""
    qualities: NDArray[np.int8]
    """(window, channel): 0 ok, 1 flat, 2 railed, 3 mains, 4 pop."""
    class_scores: NDArray[np.int32]
    """(window, channel, class)"""
    scores: NDArray[np.int32]
    """The pooled, smoothed score that the alarm saw; -1 where no channel was good."""


def alarm_settings(model: Model, preset: str | None) -> AlarmSettings:
    if preset is None:
        return model.alarm
    if preset not in model.presets:
        raise IctusError(f"{model._source}: it has no preset {preset!r}; it has {', '.join(model.presets) or 'none'}")
    return replace(model.alarm, threshold=model.presets[preset])


def _warner(model: Model) -> Warner:
    level = model.provenance.get(LEVEL_KEY)
    if not isinstance(level, float) or not 0 <= level <= 1:
        raise IctusError(
            f"{model._source}: a warning needs a model with the classes background, {SEIZURE} and {PREICTAL}; "
            "make one with ictus train --recipe mdisten"
        )
    return Warner(model.classes, level, model.pipeline.hop_s)


class Detector:
    """Turns a stream of ADC counts into events. How the stream is cut into blocks never changes the output.

    `engine` is `"onnx"` or `"integer"`, `preset` one of `model.presets`, and `on_windows` is called with the features
    and scores behind the events. `warning` adds the unconfirmed events `warning_on` and `warning_off`, and needs a
    model with a `preictal` class.
    """

    def __init__(
        self,
        model: Model,
        stream: StreamFormat,
        *,
        engine: str | None = None,
        preset: str | None = None,
        on_windows: Callable[[Windows], object] | None = None,
        warning: bool = False,
    ) -> None:
        self._settings = alarm_settings(model, preset)
        self._warner = _warner(model) if warning else None
        self._classifier = model._classifier(engine)
        self._seizure = model.classes.index(SEIZURE)
        self._rate_hz = stream.rate_hz
        self._extractor = Extractor(model.pipeline, stream)
        self._decider = Decider(self._settings, model.pipeline.window_s, self.channels)
        self._on_windows = on_windows

    def push(self, counts: ArrayLike) -> list[Event]:
        """Take a block of integer counts, (samples, channels), of any length."""
        return self._decide(self._extractor.push(counts))

    def skip(self, samples: int) -> list[Event]:
        """Account for lost samples. Up to a quarter of a second is bridged; after more, the windows start afresh."""
        if whole("samples", samples, 0, 1 << 62) == 0:
            return []
        samples = int(samples)
        bridged = self._extractor.can_bridge(samples)
        events = [Event("gap", self.time_s, {"samples": samples, "bridged": bridged})]
        if not bridged:
            events += self._decider.interrupt(self.time_s, samples / self._rate_hz)
            if self._warner:
                events = self._warner.follow(events) + self._warner.close(self.time_s, "gap")
        return events + self._decide(self._extractor.skip(samples))

    def finish(self) -> list[Event]:
        """End the stream, and with it any alarm or warning."""
        events = self._decider.close(self.time_s, "end")
        return self._warner.follow(events) + self._warner.close(self.time_s, "end") if self._warner else events

    @property
    def time_s(self) -> float:
        """Stream seconds so far, gaps included."""
        return self._extractor.samples / self._rate_hz

    @property
    def channels(self) -> tuple[str, ...]:
        """The channels that are scored, after the montage."""
        return self._extractor.channels

    @property
    def quality(self) -> tuple[str, ...]:
        """For each channel: `ok`, `flat`, `railed`, `mains` or `pop`."""
        return tuple(QUALITIES[code] for code in self._extractor.signal.channels["fault"])

    @property
    def score(self) -> float | None:
        """What the threshold is compared with; `None` before the first good window and during a fault."""
        score = self._decider.alarm.score
        return None if score == NO_SCORE else score / ONE

    @property
    def threshold(self) -> float:
        return self._settings.threshold

    @property
    def alarm_on(self) -> bool:
        return self._decider.alarm.on

    @property
    def warning_on(self) -> bool:
        return self._warner is not None and self._warner.on

    @property
    def engine(self) -> str:
        return self._classifier.engine

    @property
    def state_bytes(self) -> int:
        """What is carried from one sample to the next: rings, filter states, tallies and backgrounds."""
        return self._extractor.state_bytes + 8 * self._settings.smoothing

    def _decide(self, batches: Iterable[FeatureBatch]) -> list[Event]:
        events = []
        for times, features, qualities in batches:
            class_scores = self._classifier.scores(features)
            new_events, scores = self._decider.decide(times, class_scores[..., self._seizure], qualities)
            events += self._warner.watch(times, class_scores, qualities, new_events) if self._warner else new_events
            if self._on_windows:
                self._on_windows(Windows(times, features, qualities, class_scores, np.array(scores, np.int32)))
        return events
