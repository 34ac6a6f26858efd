"""Frames written straight from each protocol's description, and a scripted board, sharing no code with the product."""

import contextlib
import os
import select
import threading
import time
import tty
import zlib
from struct import pack

import numpy as np

from ictus import Gap

PATIENCE_S = 30
BANNER = b"OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n%sLIS3DH Device ID: 0x33\nFirmware: v3.1.2\n$$$"
CYTON_BANNER = BANNER % b""
DAISY_BANNER = BANNER % b"On Daisy ADS1299 Device ID: 0x3E\n"


def int24(values):
    return b"".join(int(value).to_bytes(3, "big", signed=True) for value in values)


def cyton_packet(number, values, footer=0xC0):
    return bytes([0xA0, number % 256]) + int24(values) + bytes(6) + bytes([footer])


def p2_packet(number, values):
    return pack(">4B6HB", 0xA5, 0x5A, 2, number % 256, *values, 0x0F)


def chords_packet(number, values):
    return pack(f">3B{len(values)}HB", 0xC7, 0x7C, number % 256, *values, 1)


def native_frame(kind, counter, payload, stream=7, version=1):
    body = b"\xe5\x1c" + pack(">BBHHII", version, kind, len(payload), 0xFFFF - len(payload), stream, counter % 2**32)
    return body + payload + pack(">I", zlib.crc32(body + payload))


def native_format(counter, labels, rate_hz=250.0, **options):
    channels = [pack(">diiB", 0.5, -1000, 1000, len(label.encode())) + label.encode() for label in labels]
    return native_frame(0, counter, pack(">dB", rate_hz, len(labels)) + b"".join(channels), **options)


def native_samples(counter, rows, **options):
    return native_frame(1, counter, int24(np.ravel(rows)), **options)


def blocks_in(items):
    return [item for item in items if isinstance(item, np.ndarray)]


def gaps_in(items):
    return [item.samples for item in items if isinstance(item, Gap)]


def laid_out(items):
    """The stream as one array, with NaN where samples are missing."""
    width = blocks_in(items)[0].shape[1]
    parts = [np.full((item.samples, width), np.nan) if isinstance(item, Gap) else item for item in items]
    return np.concatenate(blocks_in(parts), dtype=float)


def read_until(link, done):
    """Everything that the link gives until `done(items)`."""
    items, deadline = [], time.monotonic() + PATIENCE_S
    while not done(items):
        assert time.monotonic() < deadline, f"gave up waiting, with {link.stats}"
        items += link.read()
    return items


def read_to_end(link, board):
    items = read_until(link, lambda _: board.finished)
    for _ in range(0 if link.stats.samples_received + link.stats.samples_lost >= board.account.samples else 6):
        items += link.read()  # Late samples are held back for a moment.
    return items


@contextlib.contextmanager
def scripted_board(answer=lambda _: b"", chatter=lambda: b""):
    """A port on which `answer(bytes so far)` replies to each byte, and `chatter()` is sent every 10 ms.

    Gives the port's path and the bytes that it has been sent.
    """
    master, slave = os.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    heard, stop = bytearray(), threading.Event()

    def serve():
        while True:
            stopping = stop.is_set()  # Looked at first, so that the last commands are still heard.
            if not (ready := select.select([master], [], [], 0.01)[0]) and stopping:
                return
            if ready:
                heard.extend(os.read(master, 1))
            with contextlib.suppress(BlockingIOError):
                os.write(master, answer(bytes(heard)) if ready else chatter())

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(slave), heard
    finally:
        stop.set()
        thread.join()
        os.close(master)
        os.close(slave)
