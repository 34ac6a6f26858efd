"""OpenEEG P2 and Upside Down Labs Chords: frames of unsigned 16-bit readings from a microcontroller's converter."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus._errors import IctusError
from ictus._link.decoder import Bytes, Decoded, Decoder, Numbering, neutral_labels
from ictus._link.framing import LAP, Framer, Layout
from ictus._link.port import Port, Steps
from ictus._link.settings import LinkSettings
from ictus._stream import MAX_CHANNELS, StreamFormat


class Hardware(NamedTuple):
    rate_hz: float
    channels: int
    bits: int


P2_SYNC = b"\xa5\x5a\x02"
P2_BOARD = Hardware(256, 6, 10)

CHORDS_SYNC = b"\xc7\x7c"
CHORDS_END = 0x01
CHORDS_BAUDS = (230400, 115200)
CHORDS_BOARDS = {
    "UNO-R3": Hardware(250, 6, 10),
    "UNO-CLONE": Hardware(250, 6, 10),
    "GENUINO-UNO": Hardware(250, 6, 10),
    "NANO-CLASSIC": Hardware(250, 8, 10),
    "NANO-CLONE": Hardware(250, 8, 10),
    "MEGA-2560-R3": Hardware(250, 16, 10),
    "MEGA-2560-CLONE": Hardware(250, 16, 10),
    "UNO-R4": Hardware(500, 6, 14),
    "RPI-PICO-RP2040": Hardware(500, 3, 12),
    "NPG-LITE": Hardware(500, 3, 12),
    "STM32F4-BLACK-PILL": Hardware(500, 8, 12),
    "STM32G4-CORE-BOARD": Hardware(500, 16, 12),
    "GIGA-R1": Hardware(500, 6, 16),
}

_KNOWN_NAME = re.compile(f"({'|'.join(CHORDS_BOARDS)})\\r?\\n".encode())
_ANY_NAME = re.compile(rb"^([A-Z][-\w]{3,40})\r?\n", re.MULTILINE)
_STOP_S = 0.1
_REPLY_S = 0.4
_ASKS = 6  # An Arduino resets when its port opens, and is deaf for up to two seconds.


class UnsignedDecoder(Decoder):
    """Gives counts about mid-scale. `tail` is the frame's last byte, or None if that can be anything."""

    lap = LAP

    def __init__(self, sync: bytes, tail: int | None, board: Hardware, microvolts_per_count: float) -> None:
        self._second_byte, self._tail = sync[1], tail
        self._values = slice(len(sync) + 1, -1)
        self._middle = 1 << board.bits - 1
        self._framer = Framer(Layout(len(sync) + 2 * board.channels + 2, sync[0], len(sync), self._plausible))
        rails = (-self._middle, self._middle - 1)
        self._numbering = Numbering(
            StreamFormat(board.rate_hz, neutral_labels(board.channels), microvolts_per_count, rails)
        )

    def feed(self, data: bytes) -> list[Decoded]:
        numbers, frames = self._framer.feed(data)
        self.skipped = self._framer.skipped
        return self._numbering.items(numbers, self._readings(frames) - self._middle)

    def _readings(self, frames: Bytes) -> NDArray[np.int32]:
        return np.ascontiguousarray(frames[:, self._values]).view(">u2").astype(np.int32)

    def _plausible(self, frames: Bytes) -> NDArray[np.bool_]:
        good = (frames[:, 1] == self._second_byte) & (self._readings(frames) < 2 * self._middle).all(axis=1)
        if self._tail is None:
            # The switches may read anything, but a frame that has lost a byte ends in the next one's first.
            return good & (frames[:, -1] != P2_SYNC[0])
        return good & (frames[:, -1] == self._tail)


def p2_decoder(settings: LinkSettings) -> Decoder:
    return _decoder(P2_SYNC, None, P2_BOARD, settings)


def chords_decoder(name: str, settings: LinkSettings) -> Decoder:
    """A decoder for the board of this name. The settings must describe one that is not in the table."""
    board = CHORDS_BOARDS.get(name)
    if board is None:
        if not (settings.rate_hz and settings.channels and settings.bits) or len(settings.channels) > MAX_CHANNELS:
            raise IctusError(
                f"{settings.port}: the Chords board {name!r} is not known; "
                "give its --rate, its --bits and, with --channels, a name or - for every input"
            )
        board = Hardware(settings.rate_hz, len(settings.channels), settings.bits)
    return _decoder(CHORDS_SYNC, CHORDS_END, board, settings)


def greet_chords(port: Port, settings: LinkSettings) -> Steps[Decoder]:
    """Stop the board, ask its name at each speed that its sketches use, and start it."""
    for baud in (settings.baud,) if settings.baud else CHORDS_BAUDS:
        port.set_baud(baud)
        for _ in range(_ASKS):
            port.write(b"STOP\n")
            yield from port.listen(_STOP_S)
            port.write(b"WHORU\n")
            reply = yield from port.listen(_REPLY_S, _KNOWN_NAME.search)
            if name := _KNOWN_NAME.search(reply) or _ANY_NAME.search(reply):
                decoder = chords_decoder(name[1].decode(), settings)
                port.write(b"START\n")
                return decoder
    raise IctusError(f"{port.path}: no Chords board answers; check the port, --protocol and --baud")


def _decoder(sync: bytes, tail: int | None, board: Hardware, settings: LinkSettings) -> Decoder:
    # Clones and edited sketches keep the frame and change the rest.
    board = Hardware(settings.rate_hz or board.rate_hz, board.channels, settings.bits or board.bits)
    return UnsignedDecoder(sync, tail, board, settings.required_scale())
