"""Recognising a recording's format, and putting signals and labels together."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from ictus import IctusError, IctusWarning
from ictus._stream import MIN_RATE_HZ
from ictus._text import open_binary
from ictus_sim._labels import find_labels
from ictus_sim._recordings.arrays import MneSource, NpySource
from ictus_sim._recordings.channels import ChannelChoice
from ictus_sim._recordings.edf import EdfSource
from ictus_sim._recordings.edf_header import looks_like_edf
from ictus_sim._recordings.recording import Recording, assemble
from ictus_sim._recordings.source import MAX_FILE_RATE_HZ, Source
from ictus_sim._recordings.units import parse_unit_option


def open_recording(
    source: str | os.PathLike[str] | Any,
    *,
    rate_hz: float | None = None,
    unit: str | float | None = None,
    channels: ChannelChoice | None = None,
    labels: str | os.PathLike[str] | None = None,
) -> Recording:
    """Open a file of EEG, or an MNE `Raw`.

    `rate_hz` is for a file that states no rate. `unit` is "V", "mV", "uV", "nV" or the microvolts in one count, and
    overrides the file's. `channels` picks signals by label or by number from 1. `labels` is a file of seizure labels,
    in place of those found in or beside the recording.
    """
    factor = None if unit is None else parse_unit_option(unit)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if rate_hz is not None and not MIN_RATE_HZ <= rate_hz <= MAX_FILE_RATE_HZ:
        raise IctusError(
            f"{path or 'the recording'}: --rate {rate_hz:g} is outside the supported "
            f"{MIN_RATE_HZ} to {MAX_FILE_RATE_HZ} Hz"
        )
    opened = _open_raw(source) if path is None else _open_file(path, rate_hz)
    recording = assemble(opened, path, path.stem if path else "raw", channels, factor)
    stated = max(signal.rate_hz for signal in recording.signals if signal.used)
    if rate_hz is not None and abs(stated - rate_hz) > 1e-3 * stated:
        message = f"{opened.where}: states a rate of {stated:g} Hz, so --rate {rate_hz:g} is not used"
        warnings.warn(message, IctusWarning, stacklevel=2)
    seizures, label_path = find_labels(
        opened.where, path, opened.annotations, recording.duration_s, None if labels is None else Path(labels)
    )
    return replace(recording, seizures=seizures, label_path=label_path)


def _open_raw(raw: Any) -> Source:
    if not all(hasattr(raw, name) for name in ("info", "get_data", "first_time", "annotations")):
        raise IctusError(
            f"a recording is a path or an MNE Raw, not {type(raw).__name__}; for an array, use Recording.from_microvolts"
        )
    return MneSource(raw)


def _open_file(path: Path, rate_hz: float | None) -> Source:
    with open_binary(path) as file:
        head = file.read(256)
    if not head:
        raise IctusError(f"{path}: the file is empty")
    if head.startswith(b"\x93NUMPY"):
        return NpySource(path, rate_hz)
    if looks_like_edf(head) or path.suffix.lower() in (".edf", ".bdf"):
        return EdfSource(path)
    raise IctusError(f"{path}: not EDF, BDF or NumPy")
