"""CHB-MIT's labels: a summary for each child, and a binary .seizures file beside each recording that has any."""

import re
import struct
from pathlib import Path

from ictus import IctusError
from ictus_sim._labels.annotations import Seizure

_FILE = re.compile(r"^[^\w\n]*file name\W+([^\s,;\"]+)", re.IGNORECASE | re.MULTILINE)
_COUNT = re.compile(r"number of seizures in file\W+(\d{1,6})", re.IGNORECASE)
_TIME = re.compile(r"seizure[ \d]{0,12}(start|end) +time[\s:,;\"]+(\d{1,9}(?:[.,]\d+)?)", re.IGNORECASE)
_WFDB_RATE = re.compile(rb"..\x17\xfc## time resolution: ([1-9]\d{0,5})", re.DOTALL)
_WFDB_ONSET, _WFDB_OFFSET, _WFDB_SKIP, _WFDB_TEXT = 32, 33, 59, 63


def is_summary(text: str) -> bool:
    return _COUNT.search(text) is not None


def summary_seizures(path: Path, text: str, stem: str) -> list[Seizure] | None:
    """None if the summary says nothing of the recording."""
    _, *parts = _FILE.split(text)
    blocks = {name.casefold().removesuffix(".edf"): block for name, block in zip(parts[::2], parts[1::2], strict=True)}
    block = blocks.get(stem.casefold())
    if block is None:  # chb24's summary lists only the files with seizures
        same_child = re.fullmatch(r"chb\d\d_\d+", stem.casefold()) and any(n[:6] == stem.casefold()[:6] for n in blocks)
        return [] if same_child else None
    marks = _TIME.findall(block)
    count = int(stated[1]) if (stated := _COUNT.search(block)) else len(marks) // 2
    if [edge.lower() for edge, _ in marks] != ["start", "end"] * count:
        raise IctusError(f"{path}: {stem} should have {count} seizures, but their start and end times do not add up")
    times = [float(seconds.replace(",", ".")) for _, seconds in marks]
    return list(zip(times[::2], times[1::2], strict=True))


def is_wfdb(content: bytes) -> bool:
    return _WFDB_RATE.match(content) is not None


def wfdb_seizures(path: Path, content: bytes) -> list[Seizure]:
    """Each 16-bit word has a code in its top 6 bits, and in the rest the samples since the last mark."""
    rate = _WFDB_RATE.match(content)
    marks: list[tuple[int, float]] = []
    position = sample = 0
    try:
        while rate and (word := struct.unpack_from("<H", content, position)[0]):
            code, value = divmod(word, 1024)
            position += 2
            if code == _WFDB_SKIP:
                high, low = struct.unpack_from("<hH", content, position)
                sample, position = sample + (high << 16) + low, position + 4
            elif code == _WFDB_TEXT:
                position += value + value % 2
            elif code < _WFDB_SKIP:
                sample += value
                marks += [(code, sample / int(rate[1]))] * (code in (_WFDB_ONSET, _WFDB_OFFSET))
    except struct.error:
        raise IctusError(f"{path}: the annotation file is cut short") from None
    if not rate or [code for code, _ in marks] != [_WFDB_ONSET, _WFDB_OFFSET] * (len(marks) // 2):
        raise IctusError(f"{path}: not a CHB-MIT annotation file with a start and an end for each seizure")
    return [(onset, offset) for (_, onset), (_, offset) in zip(marks[::2], marks[1::2], strict=True)]
