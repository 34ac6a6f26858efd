"""How each protocol's conversation starts and ends."""

from collections.abc import Callable
from typing import NamedTuple

from ictus._link import cyton
from ictus._link.decoder import Decoder
from ictus._link.native import NativeDecoder
from ictus._link.port import Port, Steps
from ictus._link.settings import LinkSettings
from ictus._link.text import TextDecoder
from ictus._link.unsigned import CHORDS_BAUDS, greet_chords, p2_decoder

Greeting = Callable[[Port, LinkSettings], Steps[Decoder]]


class Protocol(NamedTuple):
    baud: int
    greet: Greeting
    farewell: bytes = b""
    needs: tuple[Callable[[LinkSettings], float], ...] = ()
    """Checks for what the wire does not carry."""


def _runs_by_itself(decoder: Callable[[LinkSettings], Decoder]) -> Greeting:
    def greet(_: Port, settings: LinkSettings) -> Steps[Decoder]:
        yield
        return decoder(settings)

    return greet


_SCALE, _RATE = LinkSettings.required_scale, LinkSettings.required_rate

BY_NAME = {
    "native": Protocol(921600, _runs_by_itself(lambda _: NativeDecoder())),
    "cyton": Protocol(115200, cyton.greet, b"s"),
    "cyton-daisy": Protocol(115200, cyton.greet, b"s"),
    "p2": Protocol(57600, _runs_by_itself(p2_decoder), needs=(_SCALE,)),
    "chords": Protocol(CHORDS_BAUDS[0], greet_chords, b"STOP\n", needs=(_SCALE,)),
    "text": Protocol(115200, _runs_by_itself(TextDecoder), needs=(_RATE, _SCALE)),
}
