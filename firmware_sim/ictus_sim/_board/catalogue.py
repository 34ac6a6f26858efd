"""Which board a protocol stands for, and which of a recording's channels it is wired to."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from ictus import IctusError, StreamFormat
from ictus._link import PROTOCOLS, cyton, unsigned
from ictus._montage import derive_montage, inputs_of
from ictus._stream import MAX_CHANNELS
from ictus_sim._board.adc import Adc
from ictus_sim._board.cyton import CytonFirmware
from ictus_sim._board.firmware import Firmware
from ictus_sim._board.native import NativeFirmware
from ictus_sim._board.sketches import ChordsFirmware, P2Firmware, TextFirmware, chords_board

# Left and right together; temporal first, since most focal seizures start there.
_PREFERRED = (
    ("F7-T7", "F8-T8"),
    ("T7-P7", "T8-P8"),
    ("C3-P3", "C4-P4"),
    ("Fp1-F3", "Fp2-F4"),
    ("P7-O1", "P8-O2"),
    ("F3-C3", "F4-C4"),
    ("Fp1-F7", "Fp2-F8"),
    ("P3-O1", "P4-O2"),
)


class Board(NamedTuple):
    rate_hz: float
    slots: int
    firmware: Callable[[StreamFormat, Adc, int], Firmware]


def board_for(protocol: str, source: StreamFormat, adc: Adc, name: str | None) -> Board:
    if protocol not in PROTOCOLS:
        raise IctusError(f"unknown protocol {protocol!r}; it is one of {', '.join(PROTOCOLS)}")
    if protocol == "chords":
        name = chords_board(name, len(source.labels), adc.bits)
        hardware = unsigned.CHORDS_BOARDS[name]
        return Board(hardware.rate_hz, hardware.channels, partial(ChordsFirmware, name=name))
    if name is not None:
        raise IctusError(f"--board names a Chords board and does not apply to {protocol}")
    return {
        "native": Board(source.rate_hz, MAX_CHANNELS, NativeFirmware),
        "cyton": Board(cyton.PACKET_HZ, cyton.SLOTS, partial(CytonFirmware, daisy=False)),
        "cyton-daisy": Board(cyton.PACKET_HZ / 2, 2 * cyton.SLOTS, partial(CytonFirmware, daisy=True)),
        "p2": Board(unsigned.P2_BOARD.rate_hz, unsigned.P2_BOARD.channels, P2Firmware),
        "text": Board(source.rate_hz, MAX_CHANNELS, TextFirmware),
    }[protocol]


def choose_inputs(labels: Sequence[str], slots: int) -> list[int]:
    """All channels if they fit; else those that give a montage spread over both sides."""
    if len(labels) <= slots:
        return list(range(len(labels)))
    montage = {channel.label: channel for channel in derive_montage(labels)}
    chosen: set[int] = set()
    for sides in _PREFERRED:
        more = chosen | set(inputs_of([montage[label] for label in sides if label in montage]))
        if len(more) <= slots:
            chosen = more
    others = [index for index in range(len(labels)) if index not in chosen]
    room = slots - len(chosen)
    return sorted(chosen | {others[step * len(others) // room] for step in range(room)})
