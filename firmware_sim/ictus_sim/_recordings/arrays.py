"""Recordings that are arrays: in memory or inside MNE."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ictus import Gap, IctusError
from ictus_sim._labels import Annotation
from ictus_sim._recordings.floats import FloatSource, Values, spans
from ictus_sim._recordings.source import Column, check_signal_count

_MNE_BRAIN_TYPES = ("eeg", "ecog", "seeg", "dbs")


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
            return Column(label, rate_hz, other_kind=f"MNE's type is {kind}")
        # MNE calls every signal of an EDF "eeg", so the label still has its say.
        return Column(label, rate_hz, "V", unusable="marked as bad" if label in self._raw.info["bads"] else "")

    def values(self, chosen: Sequence[int]) -> Iterator[Values | Gap]:
        for begin, end in spans(int(self._raw.n_times), len(self.columns)):
            yield self._raw.get_data(list(chosen), begin, end, verbose="error").T
