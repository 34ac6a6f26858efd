"""A recording as one board sees it: its channels, at its rate, in pieces of the size it asks for."""

import math
from collections.abc import Iterator

import numpy as np

from ictus import Gap, StreamFormat
from ictus_sim._board.catalogue import Board, choose_inputs
from ictus_sim._board.resampling import Signal, resample
from ictus_sim._recordings import Recording


class Feed:
    def __init__(self, recording: Recording, board: Board) -> None:
        source = recording.format
        inputs = choose_inputs(source.labels, board.slots)
        self.format = StreamFormat(
            board.rate_hz,
            [source.labels[index] for index in inputs],
            [source.microvolts_per_count[index] for index in inputs],
            [source.rails[index] for index in inputs],
        )
        self.samples = math.ceil(round(recording.duration_s * board.rate_hz, 6))
        wired = (block if isinstance(block, Gap) else block.take(inputs, axis=1) for block in recording.blocks())
        same_rate = board.rate_hz == source.rate_hz
        self._blocks: Iterator[Signal | Gap] = wired if same_rate else resample(wired, source.rate_hz, board.rate_hz)
        self._rest: Signal | Gap | None = None

    def take(self, samples: int) -> Signal | Gap | None:
        """The next `samples`, or fewer where a gap starts or ends. None after the end."""
        parts: list[Signal] = []
        while samples and (block := self._next()) is not None:
            if isinstance(block, Gap):
                if parts:
                    self._rest = block
                    break
                self._rest = Gap(block.samples - samples) if block.samples > samples else None
                return Gap(min(samples, block.samples))
            self._rest = block[samples:] if len(block) > samples else None
            if len(block):
                parts.append(block[:samples])
                samples -= len(parts[-1])
        return np.concatenate(parts) if parts else None

    def _next(self) -> Signal | Gap | None:
        block, self._rest = self._rest, None
        return next(self._blocks, None) if block is None else block
