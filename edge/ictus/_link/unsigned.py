"""Frames of unsigned 16-bit readings from a microcontroller's converter, as P2 and Chords send them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus._link.decoder import Bytes, neutral_labels
from ictus._link.framing import FramedDecoder
from ictus._link.settings import LinkSettings
from ictus._stream import Counts, StreamFormat


class Hardware(NamedTuple):
    rate_hz: float
    channels: int
    bits: int


class UnsignedDecoder(FramedDecoder):
    """Gives counts about mid-scale. `tail` is the frame's last byte, or None if that can be anything."""

    def __init__(self, sync: bytes, tail: int | None, board: Hardware, settings: LinkSettings) -> None:
        assert settings.microvolts_per_count
        self._sync, self._tail = sync, tail
        # Clones and edited sketches keep the frame and change the rest.
        rate_hz, self._middle = settings.rate_hz or board.rate_hz, 1 << (settings.bits or board.bits) - 1
        rails = (-self._middle, self._middle - 1)
        stream = StreamFormat(rate_hz, neutral_labels(board.channels), settings.microvolts_per_count, rails)
        super().__init__(stream, len(sync) + 2 * board.channels + 2, sync[0], counter_at=len(sync))

    def _samples(self, numbers: NDArray[np.int64], frames: Bytes) -> tuple[NDArray[np.int64], Counts]:
        return numbers, self._readings(frames) - self._middle

    def _readings(self, frames: Bytes) -> NDArray[np.int32]:
        return np.ascontiguousarray(frames[:, len(self._sync) + 1 : -1]).view(">u2").astype(np.int32)

    def _plausible(self, frames: Bytes) -> NDArray[np.bool_]:
        good = (frames[:, 1] == self._sync[1]) & (self._readings(frames) < 2 * self._middle).all(axis=1)
        # Without a tail, a frame that has lost a byte still shows: it ends in the next one's first.
        return good & (frames[:, -1] != self._sync[0] if self._tail is None else frames[:, -1] == self._tail)
