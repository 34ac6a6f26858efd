"""The protocols with an 8-bit counter and no checksum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus._link import LinkSettings, chords, p2
from ictus._link.cyton import CytonDecoder, DaisyDecoder
from ictus._link.unsigned import UnsignedDecoder
from support.wire import blocks_in, chords_packet, cyton_packet, gaps_in, laid_out, p2_packet

RANDOM = np.random.default_rng(0)
WIDE = RANDOM.integers(-(2**23), 2**23, (600, 8))
NARROW = RANDOM.integers(0, 1024, (600, 6))
SETTINGS = LinkSettings("port", "p2", microvolts_per_count=2.0)
KINDS = {
    "cyton": (CytonDecoder, [cyton_packet(*row) for row in enumerate(WIDE)], WIDE),
    "p2": (
        lambda: UnsignedDecoder(p2.SYNC, None, p2.BOARD, SETTINGS),
        [p2_packet(*row) for row in enumerate(NARROW)],
        NARROW - 512,
    ),
    "chords": (
        lambda: UnsignedDecoder(chords.SYNC, chords.TAIL, chords.BOARDS["UNO-R3"], SETTINGS),
        [chords_packet(*row) for row in enumerate(NARROW)],
        NARROW - 512,
    ),
}
each_kind = pytest.mark.parametrize(("make", "packets", "truth"), KINDS.values(), ids=KINDS)


def missing_rows(items, truth):
    """Which samples are missing, having checked that all others are right and in their place."""
    stream = laid_out(items)
    assert stream.shape == truth.shape
    missing = np.isnan(stream[:, 0])
    np.testing.assert_array_equal(stream[~missing], truth[~missing])
    return np.flatnonzero(missing).tolist()


def test_the_packet_that_brainflow_decoded():
    packet = bytes.fromhex("A007 000000 000001 FFFFFF 7FFFFF 800000 0003E8 FFFC18 00A0C0 000000000000 C0")
    stream_format, counts = CytonDecoder().feed(packet + cyton_packet(8, [0] * 8))
    expected = [0, 0.0223517, -0.0223517, 187500.0, -187500.02235, 22.3517445, -22.3517445, 919.8189878]
    np.testing.assert_allclose(counts[0] * np.array(stream_format.microvolts_per_count), expected, atol=1e-5)
    assert (stream_format.rate_hz, stream_format.labels[0]) == (250, "ch1")


def test_the_p2_packet_of_a_real_device():
    packet = bytes.fromhex("A5 5A 02 39 02 33 01 EB 02 22 01 B3 02 00 02 00 0F")
    stream_format, counts = UnsignedDecoder(p2.SYNC, None, p2.BOARD, SETTINGS).feed(
        b"\xa5" + packet + p2_packet(58, [0] * 6) + p2_packet(59, [0] * 6)
    )
    assert (counts[0] + 512).tolist() == [563, 491, 546, 435, 512, 512]
    assert (stream_format.rate_hz, stream_format.rails[0]) == (256, (-512, 511))


@pytest.mark.parametrize(("name", "samples"), [("stream_16samples.raw", 16), ("stream_with_bad_end.raw", 73)])
def test_real_cyton_captures(real_data, name, samples):
    data = (real_data / "formats" / "cyton_serial" / name).read_bytes()
    expected = [
        [int.from_bytes(data[at : at + 3], signed=True) for at in range(start + 2, start + 26, 3)]
        for start in range(0, 33 * samples, 33)
    ]
    assert laid_out(CytonDecoder().feed(data)).tolist() == expected


def test_footers_c0_to_c6_are_accepted_and_no_other():
    footers = [0xC0, 0xC1, 0xC2, 0xC3, 0xC7, 0xC4, 0xC5, 0xBF, 0xC6, 0xC0]
    data = b"".join(cyton_packet(number, WIDE[number], footer) for number, footer in enumerate(footers))
    assert missing_rows(CytonDecoder().feed(data), WIDE[:10]) == [4, 7]


@each_kind
@pytest.mark.parametrize("lost", [1, 2, 17, 254, 255])
def test_lost_packets_are_counted(make, packets, truth, lost):
    items = make().feed(b"".join(packets[:100] + packets[100 + lost :]))
    assert gaps_in(items) == [lost]
    assert missing_rows(items, truth) == list(range(100, 100 + lost))


@each_kind
def test_every_other_packet_lost(make, packets, truth):
    items = make().feed(b"".join(packets[:10] + packets[11:400:2] + packets[400:]))
    assert missing_rows(items, truth) == list(range(10, 400, 2))


@each_kind
def test_a_lost_byte_costs_only_its_packet(make, packets, truth):
    for at in range(len(packets[0])):
        data = b"".join([*packets[:9], packets[9][:at], packets[9][at + 1 :], *packets[10:20]])
        decoder = make()
        assert missing_rows(decoder.feed(data), truth[:20]) == [9]
        assert decoder.skipped == len(packets[0]) - 1


@each_kind
def test_stray_bytes_between_packets_cost_nothing(make, packets, truth):
    data = b"".join([*packets[:9], packets[0][:1] * 5, *packets[9:20]])
    assert missing_rows(make().feed(data), truth[:20]) == []


@each_kind
def test_any_flipped_bit_spoils_one_sample_at_most_and_never_the_time(make, packets, truth):
    for bit in range(8 * len(packets[0])):
        hit = bytearray(packets[9])
        hit[bit // 8] ^= 1 << bit % 8
        stream = laid_out(make().feed(b"".join([*packets[:9], hit, *packets[10:20]])))
        np.testing.assert_array_equal(np.delete(stream, 9, axis=0), np.delete(truth[:20], 9, axis=0))


@pytest.mark.parametrize("cut", range(1, 33))
def test_a_footer_and_header_that_stand_in_every_packets_data_fool_nobody(cut):
    values = [0x0000C0, 0xA00100 - 2**24, 0x00C0A0, 0x0300C1, 0xA0A0A0 - 2**24, 0xC0C0C0 - 2**24, 0x00A0C0, 5]
    data = b"".join(cyton_packet(number, values) for number in range(12))
    assert laid_out(CytonDecoder().feed(data[cut:])).tolist() == [values] * 11


def test_a_repeated_packet_is_not_a_lap():
    _, packets, truth = KINDS["cyton"]
    assert missing_rows(CytonDecoder().feed(b"".join(packets[:10] + packets[9:20])), truth[:20]) == []


def test_255_lost_packets_of_a_flat_signal_are_not_a_repeat():
    data = b"".join(cyton_packet(number, [1] * 8) for number in [*range(10), *range(265, 270)])
    assert gaps_in(CytonDecoder().feed(data)) == [255]


def daisy(numbers):
    return DaisyDecoder().feed(b"".join(cyton_packet(number, WIDE[number]) for number in numbers))


def test_daisy_joins_halves_and_drops_its_invalid_first_packet():
    items = daisy(range(600))
    assert (items[0].rate_hz, len(items[0].labels)) == (125, 16)
    np.testing.assert_array_equal(laid_out(items), np.hstack([WIDE[3::2], WIDE[2::2]]))


@pytest.mark.parametrize(("lost", "samples"), [([10], [4]), ([11], [4]), ([11, 12], [4, 5]), ([10, 11], [4])])
def test_half_a_daisy_sample_is_a_gap_and_never_old_or_swapped_data(lost, samples):
    items = daisy(number for number in range(20) if number not in lost)
    assert missing_rows(items, np.hstack([WIDE[3:20:2], WIDE[2:20:2]])) == samples


@each_kind
@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(100, 900), st.integers(0, 70), st.binary(max_size=3)), max_size=6), st.data())
def test_how_damaged_bytes_are_cut_changes_nothing(make, packets, truth, edits, data):
    stream = bytearray(b"".join(packets[:80]))
    for at, removed, added in edits:
        stream[at : at + removed] = added
    step = data.draw(st.integers(7, 100))
    whole, pieces = make(), make()
    expected = whole.feed(bytes(stream))
    items = [item for at in range(0, len(stream), step) for item in pieces.feed(bytes(stream[at : at + step]))]
    np.testing.assert_array_equal(laid_out(items), laid_out(expected))
    assert pieces.skipped == whole.skipped
    assert all(block.dtype == np.int32 for block in blocks_in(items))
