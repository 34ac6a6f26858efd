"""The streaming front half of a detector: counts in, windows of features out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus._detector.pipeline import Pipeline, program_for
from ictus._detector.stepping import step
from ictus._errors import IctusError
from ictus._fixed import bind
from ictus._montage import derive_montage
from ictus._signal import restart, start_signal
from ictus._stream import FULL_SCALE, Counts, StreamFormat
from ictus.measures import _start_measuring

_BATCH_WINDOWS = 16
_LONGEST_BRIDGE_S = 0.25


class FeatureBatch(NamedTuple):
    """Windows, each with the stream second at which it ended, features (channel, feature) and qualities (channel)."""

    times: NDArray[np.float64]
    features: NDArray[np.int32]
    qualities: NDArray[np.int8]


class Extractor:
    def __init__(self, pipeline: Pipeline, stream: StreamFormat) -> None:
        montage = derive_montage(stream.labels)
        self.channels = tuple(derivation.label for derivation in montage)
        self.samples = 0
        """The stream's samples so far, lost ones included."""
        self.signal = start_signal(pipeline, stream, montage)
        self.measuring = _start_measuring(program_for(pipeline, len(montage)))
        self._stream = stream
        self._recent = np.empty((0, len(stream.labels)), np.int32)
        self._missing = 0
        self._features = np.zeros((_BATCH_WINDOWS + 2, len(montage), len(pipeline.features)), np.int32)
        self._qualities = np.zeros(self._features.shape[:2], np.int8)
        self._ends = np.zeros(len(self._features), np.int32)
        self._batch_samples = int(_BATCH_WINDOWS * pipeline.hop_samples * stream.rate_hz / pipeline.rate_hz)
        self._step = bind(
            step, [self._recent], self.signal, self.measuring, self._features, self._qualities, self._ends
        )
        self._step(self._recent)  # compile now, not when samples are waiting

    @property
    def state_bytes(self) -> int:
        s, m = self.signal, self.measuring
        carried = s.clock, s.inputs, s.channels, s.section_states, s.histories, s.rings, m.averages, m.good_windows
        return sum(array.nbytes for array in carried) + 3 * 4 * len(self._stream.labels)

    @property
    def all_bytes(self) -> int:
        arrays = *self.signal, *self.measuring, self._features, self._qualities, self._ends
        return sum(array.nbytes for array in arrays)

    def push(self, counts: ArrayLike) -> Iterator[FeatureBatch]:
        block = self._checked(counts)
        if len(block):
            self._missing = 0
            self._recent = np.concatenate([self._recent, block[-3:]])[-3:]
        return self._run(block)

    def can_bridge(self, samples: int) -> bool:
        return len(self._recent) > 0 and self._missing + samples <= _LONGEST_BRIDGE_S * self._stream.rate_hz

    def skip(self, samples: int) -> Iterator[FeatureBatch]:
        """Hold the signal through a short gap, and start the windows afresh after a long one."""
        if self.can_bridge(samples):
            self._missing += samples
            # A median, because the sample before a gap is the likeliest to be damaged.
            level = np.sort(self._recent, axis=0)[len(self._recent) // 2]
            return self._run(np.tile(level, (samples, 1)))
        self.samples += samples
        self._recent = self._recent[:0]
        restart(self.signal)
        return iter(())

    def _run(self, block: Counts) -> Iterator[FeatureBatch]:
        for start in range(0, len(block), self._batch_samples):
            part = block[start : start + self._batch_samples]
            done = self._step(part)
            before, self.samples = self.samples, self.samples + len(part)
            if done:
                times = (before + self._ends[:done].astype(np.int64)) / self._stream.rate_hz
                yield FeatureBatch(times, self._features[:done].copy(), self._qualities[:done].copy())

    def _checked(self, counts: ArrayLike) -> Counts:
        block, width = np.asarray(counts), len(self._stream.labels)
        if block.ndim == 1 and (width == 1 or block.size == 0):
            block = block.reshape(-1, width)
        if block.ndim != 2 or block.shape[1] != width:
            raise IctusError(f"counts must have the shape (samples, {width}), not {block.shape}")
        if block.size and block.dtype.kind not in "iu":
            raise IctusError(f"counts must be integers, not {block.dtype}; divide by the microvolts a count and round")
        if block.size and (block.min() < FULL_SCALE[0] or block.max() > FULL_SCALE[1]):
            raise IctusError(f"counts must fit in signed 24 bits; these reach from {block.min()} to {block.max()}")
        return np.require(block, np.int32, ["C", "A", "W"])
