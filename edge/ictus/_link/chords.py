"""Upside Down Labs' Chords sketches."""

import re

from ictus._errors import IctusError
from ictus._link.decoder import Decoder
from ictus._link.port import Port, Steps
from ictus._link.settings import LinkSettings
from ictus._link.unsigned import Hardware, UnsignedDecoder
from ictus._stream import MAX_CHANNELS

SYNC, TAIL = b"\xc7\x7c", 0x01
BOARDS = {
    **dict.fromkeys(("UNO-R3", "UNO-CLONE", "GENUINO-UNO"), Hardware(250, 6, 10)),
    **dict.fromkeys(("NANO-CLASSIC", "NANO-CLONE"), Hardware(250, 8, 10)),
    **dict.fromkeys(("MEGA-2560-R3", "MEGA-2560-CLONE"), Hardware(250, 16, 10)),
    "UNO-R4": Hardware(500, 6, 14),
    **dict.fromkeys(("RPI-PICO-RP2040", "NPG-LITE"), Hardware(500, 3, 12)),
    "STM32F4-BLACK-PILL": Hardware(500, 8, 12),
    "STM32G4-CORE-BOARD": Hardware(500, 16, 12),
    "GIGA-R1": Hardware(500, 6, 16),
}

_BAUDS = (230400, 115200)
_KNOWN_NAME = re.compile(f"({'|'.join(BOARDS)})\\r?\\n".encode())
_ANY_NAME = re.compile(rb"^([A-Z][-\w]{3,40})\r?\n", re.MULTILINE)
_STOP_S = 0.1
_REPLY_S = 0.4
_ASKS = 6  # An Arduino resets when its port opens, and is deaf for up to two seconds.


def greet(port: Port, settings: LinkSettings) -> Steps[Decoder]:
    """Stop the board, ask its name at each speed that its sketches use, and start it."""
    for baud in (settings.baud,) if settings.baud else _BAUDS:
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


def chords_decoder(name: str, settings: LinkSettings) -> Decoder:
    """A decoder for the board of this name. The settings must describe one that is not in the table."""
    board = BOARDS.get(name)
    if board is None:
        if not (settings.rate_hz and settings.channels and settings.bits) or len(settings.channels) > MAX_CHANNELS:
            raise IctusError(
                f"{settings.port}: the Chords board {name!r} is not known; "
                "give its --rate, its --bits and, with --channels, a name or - for every input"
            )
        board = Hardware(settings.rate_hz, len(settings.channels), settings.bits)
    return UnsignedDecoder(SYNC, TAIL, board, settings)
