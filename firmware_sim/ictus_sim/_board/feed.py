"""A recording as one board sees it: its channels, at its rate, in pieces of the size it asks for."""

import math
from collections.abc import Iterator

import numpy as np

from ictus import Gap
from ictus_sim._board.firmware import Firmware
from ictus_sim._board.resampling import Signal, resample
from ictus_sim._recordings import Recording


class Feed:
    def __init__(self, recording: Recording, firmware: Firmware) -> None:
        from_hz, to_hz, inputs = recording.format.rate_hz, firmware.format.rate_hz, firmware.inputs
        self.samples = math.ceil(round(recording.duration_s * to_hz, 6))
        wired = (block if isinstance(block, Gap) else block.take(inputs, axis=1) for block in recording.blocks())
        self._blocks: Iterator[Signal | Gap] = wired if from_hz == to_hz else resample(wired, from_hz, to_hz)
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
