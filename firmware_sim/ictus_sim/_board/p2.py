"""Firmware that speaks `p2`."""

from ictus._link import PROTOCOLS
from ictus_sim._board.firmware import Order
from ictus_sim._board.unsigned import UnsignedFirmware

p2 = PROTOCOLS["p2"].wire
_SWITCHES = 0x0F


class Board(UnsignedFirmware):
    def __init__(self, order: Order) -> None:
        super().__init__(order, p2.SYNC, _SWITCHES, *p2.BOARD)
