"""EDF, EDF+ and BDF, a few records at a time."""

import math
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ictus import Gap, IctusError
from ictus._stream import Counts
from ictus._text import open_binary
from ictus_sim._recordings.edf.header import SignalHeader, peek_header, read_header
from ictus_sim._recordings.edf.timeline import read_timeline
from ictus_sim._recordings.source import Column, Source, Stream
from ictus_sim._recordings.units import USUAL_UV, WINDOW, check_amplitude, stated_microvolts, window_swings

_READ_BYTES = 1 << 19
_PROBES = 24
_NOISE_COUNTS = 1.5  # a dead input flickers by this much
_RAILED_SHARE = 0.25
_EEG_RANGE_UV = 100
_FILTER_REACH = 16  # samples of a slower signal that the resampler needs on each side


class EdfSource(Source):
    def __init__(self, path: Path) -> None:
        self.where, self._path = str(path), path
        if not peek_header(path)[1]:
            raise IctusError(f"{path}: holds no signals, only annotations; a file of labels goes with --labels")
        self._header = header = read_header(path)
        self._signals = [signal for signal in header.signals if not signal.is_annotations]
        self.kind = header.kind
        self.columns = [
            Column(signal.label, signal.samples / header.record_s, signal.unit, unusable=_problem(signal))
            for signal in self._signals
        ]
        timeline = read_timeline(path, header)
        self.annotations = timeline.annotations
        self.start = header.start and header.start + timedelta(seconds=timeline.delay_s)
        ends = [first for first, _ in timeline.runs[1:]] + [header.records]
        self._runs = [(range(first, end), time_s) for (first, time_s), end in zip(timeline.runs, ends, strict=True)]

    def stream(self, chosen: Sequence[int], unit: float | None) -> Stream:
        signals = [self._signals[index] for index in chosen]
        factors = [unit or stated_microvolts(self.where, signal.label, signal.unit) for signal in signals]
        scales, offsets = [], []
        for signal, factor in zip(signals, factors, strict=True):
            gain = (signal.physical[1] - signal.physical[0]) / (signal.digital[1] - signal.digital[0])
            scales.append(gain * factor)
            offsets.append((signal.physical[0] - gain * signal.digital[0]) * factor)
        probes = self._probe(signals)
        seen = list(zip(*probes, strict=True))
        rails = [self._rails(signal, np.concatenate(parts)) for signal, parts in zip(signals, seen, strict=True)]
        swings_uv = np.column_stack([_telling_swings(*channel) for channel in zip(seen, rails, scales, strict=True)])
        check_amplitude(self.where, swings_uv, factors[0], insisted=unit is not None)
        width = max(signal.samples for signal in signals)
        samples = sum(gap + len(records) * width for gap, records in self._layout(width))
        return Stream(
            width / self._header.record_s, samples, scales, offsets, rails, partial(self._read, signals, rails)
        )

    def _probe(self, signals: Sequence[SignalHeader]) -> list[list[Counts]]:
        """A short stretch of each signal, as a column, from places all over the file."""
        records = self._header.records
        count = min(math.ceil(WINDOW / min(signal.samples for signal in signals)), records)
        places = min(_PROBES, records // count, max(1, _PROBES * _READ_BYTES // self._header.record_bytes))
        with open_binary(self._path) as file:
            firsts = np.linspace(0, records - count, places, dtype=int).tolist()
            return [[part[:, None] for part in self._digital(file, range(at, at + count), signals)] for at in firsts]

    def _rails(self, signal: SignalHeader, seen: Counts) -> tuple[int, int]:
        """The digital range, unless the samples show that the writer did not keep to it."""
        limit = 1 << (8 * self._header.sample_bytes - 1)
        low, high = max(round(min(signal.digital)), -limit), min(round(max(signal.digital)), limit - 1)
        return (low, high) if low < high and low - 1 <= seen.min() and seen.max() <= high + 1 else (-limit, limit - 1)

    def _layout(self, width: int) -> Iterator[tuple[int, range]]:
        """Each unbroken run of records, with the number of samples missing before it."""
        position = 0
        for records, time_s in self._runs:
            gap = max(0, round(time_s * width / self._header.record_s) - position)
            yield gap, records
            position += gap + len(records) * width

    def _read(self, signals: Sequence[SignalHeader], rails: Sequence[tuple[int, int]]) -> Iterator[Counts | Gap]:
        width, narrowest = max(signal.samples for signal in signals), min(signal.samples for signal in signals)
        margin = math.ceil(_FILTER_REACH / narrowest) if narrowest < width else 0
        step = max(1, _READ_BYTES // self._header.record_bytes)
        with open_binary(self._path) as file:
            for gap, run in self._layout(width):
                if gap:
                    yield Gap(gap)
                for begin in range(0, len(run), step):
                    lead = min(margin, begin)
                    parts = self._digital(file, run[begin - lead : begin + step + margin], signals)
                    wanted = slice(lead * width, (lead + step) * width)
                    yield np.column_stack(
                        [
                            _resample(part, width, signal.samples, limits)[wanted]
                            for part, signal, limits in zip(parts, signals, rails, strict=True)
                        ]
                    )

    def _digital(self, file: BinaryIO, records: range, signals: Sequence[SignalHeader]) -> list[Counts]:
        header, size = self._header, self._header.sample_bytes
        file.seek(header.data_offset + records.start * header.record_bytes)
        content = bytearray(len(records) * header.record_bytes + 1)
        if file.readinto(memoryview(content)[1:]) != len(content) - 1:  # type: ignore[attr-defined]
            raise IctusError(f"{self.where}: the file shrank while it was being read")
        shape, strides = (len(records), header.record_bytes // size), (header.record_bytes, size)
        if size == 2:
            table = np.ndarray(shape, "<i2", content, 1, strides)
        else:  # take four bytes from one byte early, and shift the stranger out
            table = np.ndarray(shape, "<i4", content, 0, strides) >> 8
        return [table[:, signal.first : signal.first + signal.samples].astype(np.int32).ravel() for signal in signals]


def _problem(signal: SignalHeader) -> str:
    for name, (low, high) in (("digital", signal.digital), ("physical", signal.physical)):
        if not abs(high - low) > 0:
            return f"its {name} range is empty"
    return ""


def _telling_swings(parts: Sequence[Counts], rails: tuple[int, int], scale: float) -> NDArray[np.float64]:
    """The swing of each part in microvolts, or zero where a railed or dead electrode explains it."""
    swings = np.array([window_swings(part, 1).item() for part in parts])
    railed = np.array([np.isin(part, rails).mean() > _RAILED_SHARE for part in parts])
    room_for_eeg = (rails[1] - rails[0]) * abs(scale) > _EEG_RANGE_UV
    dead = (swings < _NOISE_COUNTS) | (room_for_eeg & (swings * abs(scale) < USUAL_UV[0]))
    return np.where(railed | dead, 0.0, swings * abs(scale))


def _resample(counts: Counts, up: int, down: int, rails: tuple[int, int]) -> Counts:
    """Bring a slower EEG signal to the rate of the fastest, rather than leave its electrode unwatched."""
    if up == down:
        return counts
    from scipy.signal import resample_poly

    level = counts[0]  # the filter's ripple would turn a large offset into a tone
    smooth = resample_poly((counts - level).astype(np.float64), up, down, padtype="edge") + level
    return np.asarray(np.rint(np.clip(smooth, *rails)), np.int32)
