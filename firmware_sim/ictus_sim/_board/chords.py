"""Firmware that behaves as a Chords sketch."""

from ictus._link import PROTOCOLS
from ictus_sim._board.firmware import Order
from ictus_sim._board.unsigned import UnsignedFirmware

chords = PROTOCOLS["chords"].wire
_MAX_COMMAND = 64


class Board(UnsignedFirmware):
    """Unless one is named, the first board that has the wanted width and comes nearest to enough inputs."""

    variants = tuple(chords.BOARDS)
    streaming = False

    def __init__(self, order: Order) -> None:
        boards, bits, channels = chords.BOARDS, order.adc.bits or 10, len(order.recorded.labels)
        name = order.name or min(
            boards, key=lambda at: (boards[at].bits != bits, max(0, channels - boards[at].channels))
        )
        super().__init__(order, chords.SYNC, chords.TAIL, *boards[name])
        self._name = name.encode()
        self._line = b""

    def unplug(self) -> None:
        self.streaming, self._counter = False, 0

    def hear(self, data: bytes) -> bytes:
        *lines, rest = (self._line + data).split(b"\n")
        self._line = rest[-_MAX_COMMAND:]
        reply = b""
        for command in (line.strip().upper() for line in lines):
            if command in (b"START", b"STOP"):
                self.streaming = command == b"START"
            elif command == b"WHORU":
                reply += self._name + b"\r\n"
            elif command == b"STATUS":
                reply += b"START\r\n" if self.streaming else b"STOP\r\n"
        return reply
