"""Other people's features: what a personal model must stay quiet on, and what its thresholds are set by."""

import io
import math
import zipfile
import zlib
from dataclasses import asdict, dataclass, fields, replace
from importlib.resources import as_file, files
from json import dumps, loads
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from ictus import AlarmSettings, IctusError, Model, Pipeline
from ictus_models._scoring import DAY_S, seizure_scores

FORMAT_VERSION = 1
STEPS_A_SPREAD = 5
"""Features are kept as int8: fifths of their standard deviation, from their mean."""

_SHIPPED = "default.strangers.npz"
_MOST_BYTES = 64 << 20
_TAIL = 24
_MOST_LOGIT = 12


def logits_of(scores: NDArray[np.floating]) -> NDArray[np.float32]:
    return logit(scores).clip(-_MOST_LOGIT, _MOST_LOGIT).astype(np.float32)


def checksum_of(model: Model) -> int:
    return zlib.crc32(model._content)


def smoothing_weights(alarm: AlarmSettings) -> NDArray[np.float64]:
    """What each of its last windows adds to a score, if the best channels stay the same."""
    weights = np.convolve(np.ones(alarm.channel_smoothing), np.ones(alarm.smoothing))
    return weights / weights.sum()


@dataclass(frozen=True)
class Strangers:
    """Rows of `background` and of `seizures` to learn from, and runs to count false alarms on.

    A run is the few channels and windows behind one of the highest scores in `free_s` of seizure-free EEG. Each of
    its channels is one of `strands` (strand, window, feature), with the `logits` of a general model that never saw the
    person. Runs of one spell are so close in time that they would be one alarm. `general` is the checksum of the model
    that all this was drawn for. People are only numbers.
    """

    pipeline: Pipeline
    general: int
    free_s: float
    centre: NDArray[np.float32]
    spread: NDArray[np.float32]
    background: NDArray[np.int8]
    background_people: NDArray[np.int32]
    seizures: NDArray[np.int8]
    strands: NDArray[np.int8]
    logits: NDArray[np.float32]
    strand_people: NDArray[np.int32]
    strand_runs: NDArray[np.int32]
    run_spells: NDArray[np.int32]

    def features(self, steps: NDArray[np.int8]) -> NDArray[np.float32]:
        return (self.centre + steps * (self.spread / STEPS_A_SPREAD)).astype(np.float32, copy=False)

    def suited_to(self, model: Model) -> "Strangers | None":
        """These, scored afresh if they were drawn for another model; `None` if it has other features or smoothing."""
        if model.pipeline != self.pipeline or len(smoothing_weights(model.alarm)) != self.strands.shape[1]:
            return None
        if checksum_of(model) == self.general:
            return self
        logits = logits_of(seizure_scores(model, self.features(self.strands)))
        return replace(self, general=checksum_of(model), logits=logits)

    def peaks(self, logits: NDArray[np.float32], alarm: AlarmSettings) -> NDArray[np.float64]:
        """The highest score of each spell, highest first, if the strands had these logits."""
        runs = np.bincount(self.strand_runs, expit(logits) @ smoothing_weights(alarm)) / np.bincount(self.strand_runs)
        peaks = np.zeros(self.run_spells.max() + 1)
        np.maximum.at(peaks, self.run_spells, runs)
        return np.sort(peaks)[::-1]

    def false_per_day(self, logits: NDArray[np.float32], alarm: AlarmSettings) -> float:
        return int(np.sum(self.peaks(logits, alarm) >= alarm.threshold)) * DAY_S / self.free_s

    def level(self, logits: NDArray[np.float32], alarm: AlarmSettings, false_per_day: float) -> float:
        """The logit that is passed so often, by an exponential tail through the highest peaks.

        The second or third highest peak alone would move too much from one fit to the next.
        """
        *tail, base = logits_of(self.peaks(logits, alarm)[: _TAIL + 1]).tolist()
        allowed = false_per_day * self.free_s / DAY_S
        return base + (sum(tail) / len(tail) - base) * math.log(max(len(tail) / allowed, 1)) if tail else base

    def to_bytes(self) -> bytes:
        """A NumPy .npz without pickles, and without times, so that the same content gives the same file."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values |= {"format_version": FORMAT_VERSION, "pipeline": dumps(asdict(self.pipeline))}
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, value in values.items():
                member = io.BytesIO()
                np.save(member, np.asarray(value, order="F"), allow_pickle=False)  # a feature's values pack together
                archive.writestr(zipfile.ZipInfo(f"{name}.npy"), member.getvalue(), zipfile.ZIP_LZMA)
        return content.getvalue()

    def _is_whole(self) -> bool:
        width, (strands, _) = len(self.pipeline.features), self.logits.shape
        return (
            self.centre.shape == self.spread.shape == self.seizures.shape[1:] == (width,)
            and self.background.shape == (len(self.background_people), width)
            and self.strands.shape == (*self.logits.shape, width)
            and self.strand_people.shape == self.strand_runs.shape == (strands,)
            and np.array_equal(np.unique(self.strand_runs), np.arange(len(self.run_spells)))
            and 0 <= self.run_spells.min() <= self.run_spells.max() < strands
            and min(self.free_s, self.spread.min(), len(self.background), len(self.seizures)) > 0
        )


def load_strangers(path: Path) -> Strangers:
    try:
        with np.load(path, allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > _MOST_BYTES:
                raise IctusError(f"it unpacks to more than the limit of {_MOST_BYTES >> 20} MiB")
            values = {name: array if (array := archive[name]).ndim else array.item() for name in archive.files}
        if (version := values.pop("format_version")) != FORMAT_VERSION:
            raise IctusError(f"it has format version {version!r}, and this ictus reads {FORMAT_VERSION}; upgrade ictus")
        strangers = Strangers(Pipeline(**loads(values.pop("pipeline"))), **values)
        if not strangers._is_whole():
            raise ValueError
        return strangers
    except IctusError as error:
        raise IctusError(f"{path}: {error}") from None
    except FileNotFoundError:
        raise IctusError(f"{path}: no such file") from None
    except Exception:  # zipfile, lzma and NumPy share no narrower base
        raise IctusError(f"{path}: it is damaged, or was not made by ictus train --strangers") from None


def shipped_strangers() -> Strangers:
    with as_file(files("ictus_models") / _SHIPPED) as path:
        return load_strangers(path)
