"""No bytes make a decoder crash, hang or grow."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus._link import LinkSettings, chords, p2
from ictus._link.cyton import CytonDecoder, DaisyDecoder
from ictus._link.native import NativeDecoder
from ictus._link.text import TextDecoder
from ictus._link.unsigned import UnsignedDecoder
from support.wire import blocks_in, chords_packet, cyton_packet, native_format, native_samples, p2_packet

SETTINGS = LinkSettings("port", "text", rate_hz=250, microvolts_per_count=0.02)
KINDS = {
    "cyton": (CytonDecoder, lambda number: cyton_packet(number, [number] * 8)),
    "cyton-daisy": (DaisyDecoder, lambda number: cyton_packet(number, [number] * 8)),
    "p2": (
        lambda: UnsignedDecoder(p2.SYNC, None, p2.BOARD, SETTINGS),
        lambda number: p2_packet(number, [512 + number] * 6),
    ),
    "chords": (
        lambda: UnsignedDecoder(chords.SYNC, chords.TAIL, chords.BOARDS["UNO-R3"], SETTINGS),
        lambda number: chords_packet(number, [512 + number] * 6),
    ),
    "native": (NativeDecoder, lambda number: native_format(number, ["Cz"]) + native_samples(number, [number])),
    "text": (lambda: TextDecoder(SETTINGS), lambda number: b"%d\n" % number),
}
each_kind = pytest.mark.parametrize(("make", "packet"), KINDS.values(), ids=KINDS)
SPECIAL = b"\xa0\xc0\xa5\x5a\x02\xc7\x7c\x01\xe5\x1c\x00\xff\n-.e1"


def size_of(thing):
    """Bytes and items that can be reached from an object."""
    if isinstance(thing, np.ndarray):
        return thing.nbytes
    if isinstance(thing, bytes):
        return len(thing)
    if isinstance(thing, list | tuple):
        return len(thing) + sum(map(size_of, thing))
    return sum(map(size_of, getattr(thing, "__dict__", {}).values()))


@each_kind
@settings(max_examples=20)
@given(data=st.data())
def test_after_any_rubbish_the_stream_is_found_again(make, packet, data):
    fragments = st.builds(lambda number, at: packet(number)[at:], st.integers(0, 300), st.integers(0, 20))
    rubbish = st.binary(max_size=80) | st.lists(st.sampled_from(SPECIAL), max_size=80).map(bytes) | fragments
    decoder = make()
    for piece in data.draw(st.lists(rubbish, max_size=12)):
        decoder.feed(piece)
    last = blocks_in(decoder.feed(b"".join(map(packet, range(40)))))[-1]
    assert last[-1, 0] == 39


@each_kind
def test_endless_rubbish_takes_no_room(make, packet):
    random = np.random.default_rng(0)
    floods = [
        random.bytes(20_000),
        random.choice(list(SPECIAL), 20_000).astype(np.uint8).tobytes(),
        packet(1)[:1] * 20_000,
        packet(1)[:-1] * 500,
        packet(1) * 500,
        b"\xa0\xc0" * 10_000,
    ]
    for flood in floods:
        decoder = make()
        for _ in range(4):
            decoder.feed(flood)
        assert size_of(decoder) < 17_000
