"""The link against scripted boards that share no code with the simulator."""

import itertools
import os
import re
import time

import numpy as np
import pytest

from ictus import IctusError, IctusWarning
from ictus._link import Link, LinkBack, LinkLost, LinkSettings
from ictus._link.port import Port
from support.wire import (
    CYTON_BANNER,
    DAISY_BANNER,
    blocks_in,
    chords_packet,
    cyton_packet,
    gaps_in,
    laid_out,
    native_format,
    native_samples,
    p2_packet,
    read_until,
    scripted_board,
)

BOARD_OFF = b"Failure: Communications timeout - Device failed to poll Host$$$"


@pytest.fixture
def impatient(monkeypatch):
    """For tests in which the awaited answer never comes."""
    for name in ("cyton._RESET_S", "chords._REPLY_S", "chords._START_S", "port.POLL_S"):
        monkeypatch.setattr(f"ictus._link.{name}", 0.02)
    monkeypatch.setattr("ictus._link.chords._STOP_S", (0.02, 0.02))
    monkeypatch.setattr("ictus._link.link._REOPEN_S", 0.5)


def cyton(banner=CYTON_BANNER, confirmation=b"Success: Channel set$$$"):
    packets = b"".join(cyton_packet(number, [number, *range(1, 8)]) for number in range(20))
    return lambda heard: {b"v": banner, b"b": packets, b"X": confirmation}.get(heard[-1:], b"")


def first_blocks(port, protocol, **options):
    with Link(LinkSettings(port, protocol, **options)) as link:
        return link.open(), laid_out(read_until(link, blocks_in))


def test_a_cyton_is_stopped_reset_started_and_stopped_again():
    with scripted_board(cyton()) as (port, heard):
        stream_format, stream = first_blocks(port, "cyton")
    assert heard == b"svbs"
    assert stream_format.labels == tuple(f"ch{number}" for number in range(1, 9))
    assert stream[0].tolist() == list(range(8))


def test_no_command_falls_into_the_dongles_wipe(monkeypatch):
    times, write = [], Port.write
    monkeypatch.setattr(Port, "write", lambda port, data: (times.append(time.monotonic()), write(port, data)))
    with scripted_board(cyton()) as (port, _):
        first_blocks(port, "cyton", gain=8)
    assert len(times) == len("sv12345678bs")
    assert np.diff(times[:-1]).min() >= 0.3


def test_a_cyton_still_streaming_from_an_earlier_run_gives_none_of_its_old_packets():
    numbers, stopped = itertools.count(77), []

    def old_packets():
        return b"" if stopped else cyton_packet(next(numbers), [0x242424] * 8)  # "$$$", as a reply ends

    def answer(commands):
        stopped.append(True)
        late = b"".join(cyton_packet(next(numbers), [0x242424] * 8) for _ in range(5))
        return (late if commands in (b"s", b"sv") else b"") + cyton()(commands)

    with scripted_board(answer, old_packets) as (port, _):
        _, stream = first_blocks(port, "cyton")
    assert stream[:, 0].tolist() == list(range(len(stream)))


def test_a_dongle_whose_board_is_off():
    with scripted_board(lambda _: BOARD_OFF) as (port, _), pytest.raises(IctusError, match="its board does not"):
        first_blocks(port, "cyton")


def test_a_daisy_is_found_from_the_banner():
    with scripted_board(cyton(DAISY_BANNER)) as (port, _), pytest.warns(IctusWarning, match="has a Daisy"):
        stream_format, stream = first_blocks(port, "cyton")
    assert (stream_format.rate_hz, stream[0, 0], stream[0, 8]) == (125, 3, 2)


def test_a_missing_daisy_is_refused():
    with scripted_board(cyton()) as (port, _), pytest.raises(IctusError, match="no Daisy"):
        first_blocks(port, "cyton-daisy")


@pytest.mark.parametrize(
    "banner", [CYTON_BANNER, b"OpenBCI V3 16 channel\nADS1299 Device ID: 0x3E\n$$$"], ids=["3", "1"]
)
def test_gain_is_set_on_every_channel(banner):
    with scripted_board(cyton(banner)) as (port, heard):
        stream_format, _ = first_blocks(port, "cyton", gain=8)
    assert re.findall(rb"x(\d)040110X", heard) == [b"%d" % number for number in range(1, 9)]
    assert stream_format.microvolts_per_count[0] == pytest.approx(3 * 0.0223517445)


def test_a_gain_that_is_not_confirmed_is_not_assumed():
    board = scripted_board(cyton(confirmation=b"Failure: too few chars$$$"))
    with board as (port, _), pytest.raises(IctusError, match="did not confirm gain 8"):
        first_blocks(port, "cyton", gain=8)


def test_cyton_packets_that_no_command_stops_are_read_with_a_warning(impatient):
    numbers = itertools.count()
    board = scripted_board(chatter=lambda: cyton_packet(next(numbers), range(8)))
    with board as (port, _), pytest.warns(IctusWarning, match="takes no commands"):
        assert first_blocks(port, "cyton")[1][0].tolist() == list(range(8))


def test_names_choose_the_slots():
    with scripted_board(cyton()) as (port, _):
        stream_format, stream = first_blocks(port, "cyton", channels="-,C3,-,C4", microvolts_per_count=0.5)
    assert (stream_format.labels, stream_format.microvolts_per_count) == (("C3", "C4"), (0.5, 0.5))
    assert stream[0].tolist() == [1, 3]


def test_more_names_than_slots_are_refused():
    with scripted_board(cyton()) as (port, _), pytest.raises(IctusError, match="9 entries and the board sends 8"):
        first_blocks(port, "cyton", channels=list("abcdefghi"))


def test_a_rate_that_the_protocol_fixes_wins_with_a_warning():
    with scripted_board(cyton()) as (port, _), pytest.warns(IctusWarning, match="own rate of 250 Hz"):
        assert first_blocks(port, "cyton", rate_hz=256)[0].rate_hz == 250


def chords(name, channels, deaf_for=0):
    def answer(heard):
        if heard.endswith(b"WHORU\n") and heard.count(b"WHORU") > deaf_for:
            return name + b"\r\n"
        packets = (chords_packet(number, [600] * channels) for number in range(200, 300))
        return b"".join(packets) if heard.endswith(b"START\n") else b""

    return answer


@pytest.mark.parametrize(
    ("name", "rate_hz", "channels", "bits"),
    [
        (b"UNO-R4", 500, 6, 14),
        (b"MEGA-2560-CLONE", 250, 16, 10),
        (b"NPG-LITE", 500, 3, 12),
        (b"NPG-LITE", 500, 6, 12),
        (b"ESP32-S3", 500, 16, 12),
        (b"GIGA-R1", 500, 6, 16),
        (b"UNO-R3", 250, 1, 10),  # an edited sketch
    ],
)
def test_a_chords_board_is_known_by_its_name_and_its_frames(name, rate_hz, channels, bits):
    with scripted_board(chords(name, channels)) as (port, heard):
        stream_format, stream = first_blocks(port, "chords", microvolts_per_count=1.0)
    assert (stream_format.rate_hz, stream[0].tolist()) == (rate_hz, [600 - 2 ** (bits - 1)] * channels)
    assert heard.endswith(b"START\nSTOP\n")


def test_an_arduino_that_is_still_booting_is_asked_again():
    with scripted_board(chords(b"UNO-R3", 6, deaf_for=1)) as (port, _):
        assert first_blocks(port, "chords", microvolts_per_count=1.0)[0].rate_hz == 250


def test_a_sketch_of_2024_on_an_uno_that_resets_when_its_port_opens():
    """It is deaf for 2 s, and then takes all that comes before a second of silence as one command."""
    times, command = [], bytearray()

    def note(heard):
        times.append(time.monotonic())
        command.extend(heard[-1:] * (times[-1] - times[0] > 2))
        return b""

    def obey():
        if not command or time.monotonic() - times[-1] < 1:
            return b""
        whole = bytes(command).strip()
        command.clear()
        return chords(b"UNO-R3", 6)(whole + b"\n") if whole in (b"WHORU", b"START") else b""

    with scripted_board(note, obey) as (port, _):
        assert first_blocks(port, "chords", microvolts_per_count=1.0)[1][0].tolist() == [88] * 6


def test_an_unknown_chords_board_must_be_described():
    with scripted_board(chords(b"TEENSY-41", 2)) as (port, _):
        with pytest.raises(IctusError, match=r"'TEENSY-41' is not known.*--rate"):
            first_blocks(port, "chords", microvolts_per_count=1.0)
        described = {"microvolts_per_count": 1.0, "rate_hz": 400, "bits": 12, "channels": "-,Cz"}
        stream_format, stream = first_blocks(port, "chords", **described)
    assert (stream_format.rate_hz, stream[0].tolist()) == (400, [600 - 2048])


@pytest.mark.parametrize(
    "frame",
    [
        lambda number: native_format(0, ["Cz"], stream=number),
        lambda number: native_format(0, [f"ch{number}"]),
        lambda number: native_format(number, ["Cz"]),
        lambda number: native_format(0, ["Cz"]) + native_samples(0, []),
    ],
    ids=["restarting", "changing its format", "only counting", "empty frames"],
)
def test_a_native_board_without_samples_is_lost_until_it_sends_some(monkeypatch, frame):
    monkeypatch.setattr("ictus._link.link.SILENCE_S", 0.2)
    numbers, mended = itertools.count(), []

    def chatter():
        number = next(numbers)
        return native_format(number, ["Cz"]) + native_samples(number, [1]) if mended else frame(number)

    with scripted_board(chatter=chatter) as (port, _), Link(LinkSettings(port, "native")) as link:
        link.open()
        lost = read_until(link, lambda items: items and isinstance(items[-1], LinkLost))[-1]
        assert "sends no samples" in lost.reason
        assert [item for _ in range(10) for item in link.read()] == []
        mended.append(True)
        assert isinstance(read_until(link, blocks_in)[0], LinkBack)


def test_joining_a_p2_in_mid_stream_is_no_gap():
    numbers = itertools.count(100)
    board = scripted_board(chatter=lambda: p2_packet(next(numbers), range(6)))
    with board as (port, _), Link(LinkSettings(port, "p2", microvolts_per_count=1.0, rate_hz=125), live=False) as link:
        assert link.open().rate_hz == 125
        assert gaps_in(read_until(link, lambda items: len(items) > 3)) == []


@pytest.mark.parametrize(
    ("protocol", "options", "complaint"),
    [
        ("p2", {}, "give --scale"),
        ("chords", {}, "give --scale"),
        ("text", {"rate_hz": 250}, "give --scale"),
        ("text", {"microvolts_per_count": 1.0}, "give --rate"),
    ],
)
def test_what_the_wire_does_not_carry_is_asked_for(protocol, options, complaint):
    with scripted_board() as (port, heard), pytest.raises(IctusError, match=complaint):
        first_blocks(port, protocol, **options)
    assert not heard


@pytest.mark.parametrize(
    ("protocol", "noise", "complaint"),
    [
        ("cyton", 0, "no Cyton answers"),
        ("chords", 0, "no Chords board answers"),
        ("native", 0, "no data arrives"),
        ("p2", 300, "bytes arrive but no p2 frames"),
    ],
)
def test_a_port_with_the_wrong_thing_on_it(impatient, protocol, noise, complaint):
    board = scripted_board(chatter=lambda: np.random.default_rng(0).bytes(noise))
    with board as (port, _), pytest.raises(IctusError, match=f"^{port}: {complaint}"):
        first_blocks(port, protocol, microvolts_per_count=1.0)


def test_paths_that_are_no_port(tmp_path):
    (tmp_path / "file").write_bytes(b"kept")
    for path, complaint in (("absent", "no such port"), ("file", "not a serial port"), ("", "not a serial port")):
        with pytest.raises(IctusError, match=f"^{tmp_path / path}: {complaint}"):
            first_blocks(tmp_path / path, "cyton")
    assert (tmp_path / "file").read_bytes() == b"kept"


def test_the_second_reader_of_a_port_is_refused_by_name_and_can_try_again():
    with scripted_board(cyton()) as (port, heard), Link(LinkSettings(port, "cyton")) as second:
        with Link(LinkSettings(port, "cyton")) as first:
            first.open()
            with pytest.raises(IctusError, match=f"{port}: the port is in use by process {os.getpid()} "):
                second.open()
            assert heard == b"svb"
        assert second.open().rate_hz == 250
