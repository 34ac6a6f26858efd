"""Recordings that are arrays in memory."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ictus import Gap, IctusError
from ictus_sim._recordings.floats import FloatSource, Values, spans
from ictus_sim._recordings.source import Column, check_signal_count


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
        for begin, end in spans(*self._array.shape):
            yield self._array[begin:end, chosen].astype(np.float64)
