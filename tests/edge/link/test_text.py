import numpy as np
import pytest

from ictus import IctusError
from ictus._link import LinkSettings
from ictus._link.text import TextDecoder
from support.wire import gaps_in, laid_out

VALUES = np.random.default_rng(0).integers(-4000, 4000, (30, 2)) / 4


def decoder(**options):
    return TextDecoder(LinkSettings("port", "text", **{"rate_hz": 256, "microvolts_per_count": 1.0, **options}))


def microvolts(data, **options):
    reader = decoder(**options)
    items = [item for at in range(0, len(data), 7) for item in reader.feed(data[at : at + 7])]
    return laid_out(items) * items[0].microvolts_per_count


def lines(pattern="{:.2f},{:.2f}\r\n"):
    return [b"\n", *(pattern.format(*row).encode() for row in VALUES)]


@pytest.mark.parametrize(
    "pattern",
    ["{},{}\n", "{:.2f}, {:.2f}\r\n", "{} {} \r\n", "{:+}\t{:+}\n", "{};{};\n\n", "{:e},{:e}\n", "A0:{},raw_2: {}\r\n"],
)
def test_lines_as_sketches_print_them(pattern):
    np.testing.assert_array_equal(microvolts(b"".join(lines(pattern))), VALUES)


def test_the_first_line_may_be_partial_and_a_greeting_is_passed_over():
    data = b"2,3\r\nADS1115 ready\r\n860\r\n" + b"".join(lines())
    np.testing.assert_array_equal(microvolts(data), VALUES)


@pytest.mark.parametrize("bad", [b"nan,1.00", b"ovf,inf", b"12.00", b"1.0.0,2", b"1,2,3", b"1\xff,2", b"1e999,1"])
def test_a_bad_line_is_a_lost_sample(bad):
    sent, expected = lines(), VALUES.copy()
    sent[21], expected[20] = bad + b"\r\n", np.nan
    np.testing.assert_array_equal(microvolts(b"".join(sent)), expected)


def test_two_lines_run_together_are_two_lost_samples():
    sent = lines()
    sent[21] = sent[21].rstrip(b"\n")
    assert gaps_in(decoder().feed(b"".join(sent))) == [2]


@pytest.mark.parametrize("scale", [0.01, 1.0, 3.3, 1e6])
def test_any_scale_keeps_fine_detail_beside_an_electrode_offset(scale):
    truth = VALUES / 100 + 50_000
    data = b"\n" + b"".join(b"%.12f,%.12f\n" % tuple(row) for row in truth / scale)
    np.testing.assert_allclose(microvolts(data, microvolts_per_count=scale), truth, atol=0.02)


def test_bits_make_the_ends_of_an_unsigned_range_its_rails():
    stream_format, counts = decoder(bits=10).feed(b"\n" + b"0,1023,512\n" * 8)
    assert (counts[0].tolist(), stream_format.rails[0]) == ([-512, 511, 0], (-512, 511))


def test_a_counter_column_counts_losses_and_is_not_taken_for_eeg():
    sent = [b"%d,%.2f\n" % ((245 + number) % 256, value) for number, value in enumerate(VALUES[:, 0])]
    sent[25] = b"9" + sent[25]
    del sent[17:20]
    expected = VALUES[:, :1].copy()
    expected[[17, 18, 19, 25]] = np.nan
    np.testing.assert_array_equal(microvolts(b"\n" + b"".join(sent)), expected)


def test_a_first_column_that_was_given_a_name_is_a_channel():
    data = b"\n" + b"".join(b"%d,5\n" % number for number in range(10))
    assert microvolts(data, channels=("C3", "C4"))[:, 0].tolist() == list(range(10))


def test_too_many_columns_are_refused():
    with pytest.raises(IctusError, match="33 columns"):
        decoder().feed(b"\n" + (b"1," * 33 + b"\n") * 8)
