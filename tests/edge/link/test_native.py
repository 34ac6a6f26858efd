import numpy as np
import pytest

from ictus import IctusError, StreamFormat
from ictus._link.native import NativeDecoder
from support.wire import blocks_in, gaps_in, laid_out, native_format, native_frame, native_samples

ROWS = np.random.default_rng(0).integers(-(2**23), 2**23, (12, 2))
LABELS = ["Fp1-F7", "\N{GREEK SMALL LETTER ALPHA}"]


def frames(first=0):
    return [native_format(first, LABELS, 173.61), *(native_samples(first + at, ROWS[at : at + 4]) for at in (0, 4, 8))]


def test_format_and_counts_arrive_exactly_even_byte_by_byte():
    decoder = NativeDecoder()
    items = [item for byte in b"".join(frames()) for item in decoder.feed(bytes([byte]))]
    assert items[0] == StreamFormat(173.61, LABELS, 0.5, (-1000, 1000))
    np.testing.assert_array_equal(laid_out(items), ROWS)
    assert decoder.skipped == 0


def test_any_flipped_bit_costs_its_frame_and_no_other():
    described, first, second, third = frames()
    for bit in range(8 * len(second)):
        hit = bytearray(second)
        hit[bit // 8] ^= 1 << bit % 8
        decoder = NativeDecoder()
        items = decoder.feed(described + first + hit + third)
        assert (gaps_in(items), decoder.skipped) == ([4], len(second))
        np.testing.assert_array_equal(blocks_in(items), [ROWS[:4], ROWS[8:]])


def test_a_loss_across_the_counters_wrap_is_counted():
    described, first, _, third = frames(2**32 - 6)
    assert gaps_in(NativeDecoder().feed(described + first + third)) == [4]


def test_a_format_frame_shows_a_loss_at_the_end_and_is_otherwise_silent():
    decoder = NativeDecoder()
    decoder.feed(b"".join(frames()))
    assert decoder.feed(native_format(12, LABELS, 173.61)) == []
    assert gaps_in(decoder.feed(native_format(100_012, LABELS, 173.61))) == [100_000]


def test_samples_are_never_read_with_another_streams_format():
    decoder = NativeDecoder()
    assert decoder.feed(frames()[1]) == []
    decoder.feed(b"".join(frames()))
    assert decoder.feed(native_samples(12, ROWS[:4], stream=8)) == []
    assert decoder.feed(native_format(16, ["Cz"], stream=8)) == [StreamFormat(250, ["Cz"], 0.5, (-1000, 1000))]


def test_a_counter_that_goes_back_is_a_restart_and_not_an_enormous_gap():
    decoder = NativeDecoder()
    decoder.feed(b"".join(frames(1000)))
    items = decoder.feed(b"".join(frames(0)))
    assert isinstance(items[0], StreamFormat)
    assert gaps_in(items) == []


def test_unknown_kinds_of_frame_are_passed_over():
    described, *rest = frames()
    items = NativeDecoder().feed(described + native_frame(9, 500, b"later") + b"".join(rest))
    np.testing.assert_array_equal(laid_out(items), ROWS)


def test_labels_cannot_steer_a_terminal():
    assert NativeDecoder().feed(native_format(0, ["\x1b[2JCz"]))[0].labels == ("?[2JCz",)


@pytest.mark.parametrize(
    ("frame", "complaint"),
    [
        (native_format(0, ["Cz"], version=2), "version 2"),
        (native_format(0, ["Cz"], rate_hz=10), "10 Hz"),
        (native_format(0, []), "0 channels"),
        (native_frame(0, 0, b"short"), "cut short"),
    ],
    ids=["version", "rate", "no channels", "short"],
)
def test_a_sound_frame_that_cannot_be_used_is_named(frame, complaint):
    with pytest.raises(IctusError, match=complaint):
        NativeDecoder().feed(frame)
