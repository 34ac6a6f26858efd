"""Recordings that are arrays: in memory, in a NumPy file, or inside MNE."""

import warnings
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ictus import Gap, IctusError
from ictus._text import open_binary
from ictus_sim._labels import Annotation
from ictus_sim._recordings.floats import FloatSource, Values
from ictus_sim._recordings.source import Column, check_signal_count, require_rate

_BLOCK_VALUES = 1 << 18
_MNE_BRAIN_TYPES = ("eeg", "ecog", "seeg", "dbs")


def neutral_labels(count: int) -> list[str]:
    return [f"ch{number}" for number in range(1, count + 1)]


def _spans(samples: int, width: int) -> Iterator[tuple[int, int]]:
    step = _BLOCK_VALUES // width
    return ((begin, min(begin + step, samples)) for begin in range(0, samples, step))


class ArraySource(FloatSource):
    kind = "array"
    trusted_unit = True

    def __init__(self, name: str, microvolts: ArrayLike, rate_hz: float, labels: Sequence[str]) -> None:
        array = np.asarray(microvolts)
        self._array = array[:, None] if array.ndim == 1 else array
        if isinstance(labels, str) or self._array.shape[1:] != (len(labels),) or array.dtype.kind not in "iuf":
            raise IctusError(
                f"{name}: give numbers shaped (samples, channels) and a list with one label a channel, "
                f"not {array.dtype} shaped {array.shape} with labels {labels!r}"
            )
        check_signal_count(name, len(labels))
        self.where = name
        self.columns = [Column(label, rate_hz, "uV") for label in labels]

    def values(self, chosen: Sequence[int]) -> Iterator[Values | Gap]:
        for begin, end in _spans(*self._array.shape):
            yield self._array[begin:end, chosen].astype(np.float64)


class NpySource(FloatSource):
    """A vector, or a matrix whose longer side is time. Read in pieces, and never unpickled."""

    kind = "NumPy array"

    def __init__(self, path: Path, rate_hz: float | None) -> None:
        self.where, self._path = str(path), path
        shape, fortran_order = self._read_header()
        sides = [side for side in shape if side != 1] or [1]
        if self._dtype.kind not in "iuf" or len(sides) > 2 or min(sides) < 1:
            raise IctusError(f"{path}: holds {self._dtype} shaped {shape}, not samples by channels of real numbers")
        self._samples, width = max(sides), min(sides) if len(sides) == 2 else 1
        if self._offset + self._samples * width * self._dtype.itemsize > path.stat().st_size:
            raise IctusError(f"{path}: the header claims an array shaped {shape}, more than the file holds")
        check_signal_count(self.where, width)
        self._interleaved = (sides[0] == self._samples) != fortran_order
        self.columns = [Column(label, require_rate(self.where, rate_hz)) for label in neutral_labels(width)]

    def _read_header(self) -> tuple[tuple[int, ...], bool]:
        with open_binary(self._path) as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                old = np.lib.format.read_magic(file) == (1, 0)
                read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                shape, fortran_order, self._dtype = read(file)
            except Exception as error:  # NumPy hands the header to Python's own parser, which raises all sorts
                raise IctusError(f"{self.where}: the NumPy header is damaged") from error
            self._offset = file.tell()
        return shape, fortran_order

    def values(self, chosen: Sequence[int]) -> Iterator[Values | Gap]:
        width = len(self.columns)
        with open_binary(self._path) as file:

            def items(first: int, count: int) -> Values:
                file.seek(self._offset + first * self._dtype.itemsize)
                with np.errstate(all="ignore"):
                    return np.frombuffer(file.read(count * self._dtype.itemsize), self._dtype).astype(np.float64)

            for begin, end in _spans(self._samples, width):
                if self._interleaved:
                    yield items(begin * width, (end - begin) * width).reshape(-1, width)[:, chosen]
                else:
                    yield np.column_stack([items(index * self._samples + begin, end - begin) for index in chosen])


class MneSource(FloatSource):
    """An MNE `Raw`, preloaded or not. Its channel types and bad channels are honoured."""

    kind = "MNE Raw"

    def __init__(self, raw: Any) -> None:
        self.where, self._raw = "the MNE Raw", raw
        check_signal_count(self.where, len(raw.ch_names))
        self.columns = [self._column(*pair) for pair in zip(raw.ch_names, raw.get_channel_types(), strict=True)]
        self.annotations = [
            Annotation(float(note["onset"] - raw.first_time), float(note["duration"]), str(note["description"]))
            for note in raw.annotations
        ]
        if (measured := raw.info["meas_date"]) is not None:
            self.start = (measured + timedelta(seconds=raw.first_time)).replace(tzinfo=None)

    def _column(self, label: str, kind: str) -> Column:
        rate_hz = float(self._raw.info["sfreq"])
        if kind not in _MNE_BRAIN_TYPES:
            return Column(label, rate_hz, is_eeg=False)
        # MNE calls every signal of an EDF "eeg", so the label still has its say.
        return Column(label, rate_hz, "V", unusable="marked as bad" if label in self._raw.info["bads"] else "")

    def values(self, chosen: Sequence[int]) -> Iterator[Values | Gap]:
        for begin, end in _spans(int(self._raw.n_times), len(self.columns)):
            yield self._raw.get_data(list(chosen), begin, end, verbose="error").T
