"""Firmware of the small microcontroller boards: P2, Chords and lines of text."""

from typing import Any

import numpy as np

from ictus import IctusError
from ictus._link import unsigned
from ictus._link.settings import check_number
from ictus._stream import StreamFormat
from ictus_sim._board.adc import Adc, Converter
from ictus_sim._board.firmware import Firmware, Packets
from ictus_sim._board.resampling import Signal

_MAX_COMMAND = 64


class _UnsignedFirmware(Firmware):
    def __init__(
        self, source: StreamFormat, adc: Adc, counter: int, board: unsigned.Hardware, sync: bytes, tail: int
    ) -> None:
        super().__init__(source, counter)
        check_number("--bits", adc.bits, 8, 16)
        self._board, self._sync, self._tail = board, sync, tail
        self._converter = Converter(adc, board.bits, source.rate_hz)

    def reader_settings(self) -> dict[str, Any]:
        bits = None if self._converter.bits == self._board.bits else self._converter.bits
        return {"microvolts_per_count": self._converter.microvolts_per_count, "bits": bits}

    def encode(self, counts: Signal) -> Packets:
        readings = np.zeros((len(counts), self._board.channels), np.int32)
        readings[:, : counts.shape[1]] = self._converter.convert(self._microvolts(counts))
        readings -= self._converter.rails[0]
        header = len(self._sync)
        frames = np.empty((len(counts), header + 2 * self._board.channels + 2), np.uint8)
        frames[:, :header] = list(self._sync)
        frames[:, header] = self._count(len(frames))
        frames[:, header + 1 : -1] = readings.astype(">u2").view(np.uint8)
        frames[:, -1] = self._tail
        return Packets.of_rows(frames)


class P2Firmware(_UnsignedFirmware):
    def __init__(self, source: StreamFormat, adc: Adc, counter: int) -> None:
        super().__init__(source, adc, counter, unsigned.P2_BOARD, unsigned.P2_SYNC, tail=0x0F)


class ChordsFirmware(_UnsignedFirmware):
    streaming = False

    def __init__(self, source: StreamFormat, adc: Adc, counter: int, *, name: str) -> None:
        super().__init__(source, adc, counter, unsigned.CHORDS_BOARDS[name], unsigned.CHORDS_SYNC, unsigned.CHORDS_END)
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


class TextFirmware(Firmware):
    """Prints signed counts, or with a set width the unsigned ones that `analogRead` gives."""

    def __init__(self, source: StreamFormat, adc: Adc, counter: int) -> None:
        super().__init__(source, counter)
        self._converter = Converter(adc, 24, source.rate_hz)
        self._bits = adc.bits
        self._line = b",".join([b"%d"] * len(source.labels)) + b"\r\n"

    def reader_settings(self) -> dict[str, Any]:
        scale = self._converter.microvolts_per_count
        return {"rate_hz": self._source.rate_hz, "microvolts_per_count": scale, "bits": self._bits}

    def opening(self) -> bytes:
        return b"\r\n"  # A reader drops its first line, which may be partial.

    def encode(self, counts: Signal) -> Packets:
        readings = self._converter.convert(self._microvolts(counts)) - (self._converter.rails[0] if self._bits else 0)
        data = np.frombuffer(self._line * len(counts) % tuple(readings.ravel().tolist()), np.uint8)
        first = np.arange(len(counts))
        return Packets(data, np.diff(np.flatnonzero(data == ord("\n")), prepend=-1), first, first + 1)


def chords_board(name: str | None, channels: int, bits: int | None) -> str:
    """The named board, or else the first in the table that has the wanted width and comes nearest to enough inputs."""
    boards = unsigned.CHORDS_BOARDS
    if name is None:
        return min(
            boards, key=lambda name: (boards[name].bits != (bits or 10), max(0, channels - boards[name].channels))
        )
    if name.upper() not in boards:
        raise IctusError(f"unknown Chords board {name!r}; --board is one of {', '.join(boards)}")
    return name.upper()
