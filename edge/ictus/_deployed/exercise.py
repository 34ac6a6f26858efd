"""The stream that the self-test replays, and the answers that a detector gives to it. Host and board share this."""

import json
import time
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus import Detector, Event, Gap, Model, StreamFormat, Windows
from ictus._fixed import ONE
from ictus._stream import FULL_SCALE, Counts, feed

RATE_HZ = 250
CHANNELS = 8
SOURCE_MICROVOLTS = 0.25
"""What a count of the two stored channels stands for."""

_GAINS = (11, -13, 12, 9, -10, 14, 8, -12)
_FORMAT = StreamFormat(RATE_HZ, [f"ch{number + 1}" for number in range(CHANNELS)], SOURCE_MICROVOLTS / 11)
_BLOCK = 25
_GAP_AT_BLOCK = {100: 7, 840: 300}


@dataclass
class Answers:
    """For each window, a checksum of its features and qualities and one of its scores, and the smoothed score."""

    engine: str = ""
    features: list[int] = field(default_factory=list)
    class_scores: list[int] = field(default_factory=list)
    scores: list[int] = field(default_factory=list)
    events: list[dict[str, Any]] = field(default_factory=list)

    def note(self, windows: Windows) -> None:
        for features, qualities in zip(windows.features, windows.qualities, strict=True):
            self.features.append(zlib.crc32(features.tobytes() + qualities.tobytes()))
        self.class_scores += [zlib.crc32(scores.tobytes()) for scores in windows.class_scores]
        self.scores += windows.scores.tolist()

    def first_difference(self, expected: "Answers", tolerance: float) -> str | None:
        """Every bit must match, but for onnxruntime's scores: its floats depend on the processor."""
        found, wanted = self._comparable(), expected._comparable()
        for part in wanted:
            if len(found[part]) != len(wanted[part]):
                return f"there are {len(found[part])} {part}, and on the host {len(wanted[part])}"
            slack = 2 * tolerance * ONE if self.engine == "onnx" and part == "scores" else 0
            for index, (here, there) in enumerate(zip(found[part], wanted[part], strict=True)):
                if here != there and not (slack and abs(here - there) <= slack):
                    return f"the {part} differ from the host's, first at number {index + 1}"
        return None

    def _comparable(self) -> dict[str, list[Any]]:
        parts: dict[str, list[Any]] = {"windows of features": self.features, "scores": self.scores}
        if self.engine == "onnx":
            return parts | {"events": [(event["kind"], event["t"]) for event in self.events]}
        return parts | {"windows of class scores": self.class_scores, "events": self.events}


def answer(model: Model, engine: str, sources: NDArray[np.int16]) -> tuple[Answers, float]:
    """Also the real-time factor: seconds of EEG for each second in the detector."""
    answers = Answers(engine)
    detector = Detector(model, _FORMAT, engine=engine, on_windows=answers.note)
    events: list[Event] = []
    busy_s = 0.0
    for block in _blocks(sources):
        start = time.perf_counter()
        events += feed(detector, [block])
        busy_s += time.perf_counter() - start
    answers.events = json.loads(json.dumps([asdict(event) for event in events + detector.finish()]))
    return answers, detector.time_s / busy_s


def _blocks(sources: NDArray[np.int16]) -> Iterator[Counts | Gap]:
    """Eight channels out of two, by delays and gains, with offsets, a glitch, faulty electrodes and gaps."""
    for number, start in enumerate(range(0, len(sources) - CHANNELS * 3 - _BLOCK, _BLOCK)):
        if number in _GAP_AT_BLOCK:
            yield Gap(_GAP_AT_BLOCK[number])
        block = np.empty((_BLOCK, CHANNELS), np.int32)
        for channel, gain in enumerate(_GAINS):
            block[:, channel] = sources[start + 3 * channel :][:_BLOCK, channel % 2]
            block[:, channel] *= gain
            block[:, channel] += gain * 400_000
        if number == 60:
            block[3, 0] = FULL_SCALE[0]
        if 120 <= number < 160:
            block[:, 6:] = 0, FULL_SCALE[1]
        yield block
