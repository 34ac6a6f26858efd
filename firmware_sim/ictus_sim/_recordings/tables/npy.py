"""NumPy's .npy files, read in pieces and never unpickled."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ictus import IctusError
from ictus._text import open_binary
from ictus_sim._recordings.floats import Values, spans
from ictus_sim._recordings.source import check_signal_count
from ictus_sim._recordings.tables.brainflow import brainflow_layout
from ictus_sim._recordings.tables.layout import HEAD_ROWS, TableSource, plain_layout


class NpySource(TableSource):
    """A vector, or a matrix whose longer side is time."""

    def __init__(self, path: Path, rate_hz: float | None) -> None:
        self._path = path
        shape, fortran_order = self._read_header()
        sides = [side for side in shape if side != 1] or [1]
        if self._dtype.kind not in "iuf" or len(sides) > 2 or min(sides) < 1:
            raise IctusError(f"{path}: holds {self._dtype} shaped {shape}, not samples by channels of real numbers")
        self._samples, self._width = max(sides), min(sides) if len(sides) == 2 else 1
        if self._offset + self._samples * self._width * self._dtype.itemsize > path.stat().st_size:
            raise IctusError(f"{path}: the header claims an array shaped {shape}, more than the file holds")
        check_signal_count(str(path), self._width)
        self._interleaved = (sides[0] == self._samples) != fortran_order
        with open_binary(path) as file:
            head = self._block(file, 0, min(HEAD_ROWS, self._samples), range(self._width))
        layout = brainflow_layout(head) or plain_layout("NumPy array", head, (), ["number"] * self._width)
        super().__init__(str(path), layout, rate_hz)

    def _read_header(self) -> tuple[tuple[int, ...], bool]:
        with open_binary(self._path) as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                old = np.lib.format.read_magic(file) == (1, 0)
                read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
                shape, fortran_order, self._dtype = read(file)
            except Exception as error:  # NumPy hands the header to Python's own parser, which raises all sorts
                raise IctusError(f"{self._path}: the NumPy header is damaged") from error
            self._offset = file.tell()
        return shape, fortran_order

    def rows(self, columns: Sequence[int]) -> Iterator[Values]:
        with open_binary(self._path) as file:
            for begin, end in spans(self._samples, self._width):
                yield self._block(file, begin, end, columns)

    def _block(self, file: BinaryIO, begin: int, end: int, columns: Sequence[int]) -> Values:
        if self._interleaved:
            items = self._items(file, begin * self._width, (end - begin) * self._width)
            return items.reshape(-1, self._width)[:, list(columns)]
        return np.column_stack([self._items(file, index * self._samples + begin, end - begin) for index in columns])

    def _items(self, file: BinaryIO, first: int, count: int) -> Values:
        file.seek(self._offset + first * self._dtype.itemsize)
        with np.errstate(all="ignore"):
            values = np.frombuffer(file.read(count * self._dtype.itemsize), self._dtype).astype(np.float64)
        return np.where(np.isfinite(values), values, np.nan)
