"""Where a recording's labels are looked for, and which count when there are several."""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ictus import IctusError, IctusWarning
from ictus._text import open_binary, read_text
from ictus_sim._cells import plain_text
from ictus_sim._labels import chb_mit, siena
from ictus_sim._labels.annotations import Annotation, Seizure, Target, fit_to_recording, seizures_in
from ictus_sim._labels.manifest import manifest_above, manifest_seizures
from ictus_sim._labels.tables import holds_detections, read_table, table_seizures

LIMIT_BYTES = 8 << 20
_OWN_NAME = r"[_.-](?:events|labels|seizures|annotations)\.(?:tsv|csv|txt)"
_FOLDER_WIDE = r"(?:labels|seizures|annotations)\.(?:tsv|csv)"
_DATA_SET_LIST = r".*-summary\.txt|seizures-list-.*\.txt"
_HEAD_BYTES = 4096


class Labels(NamedTuple):
    seizures: tuple[Seizure, ...]
    path: Path | None


def is_label_file(path: Path) -> bool:
    """By its header or its name, unless it goes on like a table of samples, as eeg_with_labels.csv may."""
    name, head = path.name.lower(), _head(path)
    if re.fullmatch(rf"{_DATA_SET_LIST}|.*\.seizures", name) or re.match(rb"\W*onset\W+(?:duration|offset)", head):
        return True
    named = re.fullmatch(f".*{_OWN_NAME}|{_FOLDER_WIDE}", name) is not None
    return named and (_mentions_onset(path) or len(head) < _HEAD_BYTES // 4)


def read_labels(path: Path, target: Target) -> Labels:
    """The labels in a file that the user named."""
    seizures = _seizures_in_file(path, target)
    if seizures is None:
        raise IctusError(f"{path}: says nothing of {target.path.name if target.path else target.where}")
    return Labels(fit_to_recording(f"{target.where} with {path.name}", seizures, target.duration_s), path)


def find_labels(target: Target, annotations: Sequence[Annotation]) -> Labels:
    """The first source that has seizures counts: files beside the recording, its own annotations, then a manifest."""
    found = [(path, seizures) for path, seizures in _sources(target, annotations) if seizures is not None]
    if not found:
        return Labels((), None)
    (path, seizures), *others = sorted(found, key=lambda source: not source[1])
    for other, other_seizures in others:
        if other_seizures and not _agree(seizures, other_seizures):
            message = f"{target.where}: the seizures in {other} differ from those in {path}, which are used"
            warnings.warn(f"{message}; choose with --labels", IctusWarning, stacklevel=2)
    where = target.where if path in (None, target.path) else f"{target.where} with {path and path.name}"
    return Labels(fit_to_recording(where, seizures, target.duration_s), path)


def _agree(some: list[Seizure], others: list[Seizure]) -> bool:
    edges = [sorted(edge for seizure in seizures for edge in seizure) for seizures in (some, others)]
    return len(some) == len(others) and all(abs(a - b) <= 1 for a, b in zip(*edges, strict=True))


def _sources(target: Target, annotations: Sequence[Annotation]) -> Iterator[tuple[Path | None, list[Seizure] | None]]:
    if target.path:
        yield from ((path, _seizures_beside(path, target)) for path in _neighbours(target.path))
    yield target.path, seizures_in(target.where, annotations) or None
    if target.path and (manifest := manifest_above(target.path.parent)):
        yield manifest.path, manifest_seizures(manifest, target.path)


def _neighbours(recording: Path) -> list[Path]:
    """Files whose names say that they may label the recording, the most specific first."""
    stem = re.escape(recording.stem.lower())
    bids_stem = re.escape(re.sub(r"_i?eeg$", "", recording.stem.lower()))
    patterns = [rf"{bids_stem}_events\.tsv", stem + _OWN_NAME, rf"{stem}\.(?:csv_bi|tsv|csv)", _DATA_SET_LIST]
    patterns += [rf"{stem}\.edf\.seizures", _FOLDER_WIDE]
    try:
        names = sorted(set(os.listdir(recording.parent)) - {recording.name})
    except OSError:
        return []
    matching = [name for pattern in map(re.compile, patterns) for name in names if pattern.fullmatch(name.lower())]
    return [recording.with_name(name) for name in dict.fromkeys(matching) if not name.startswith("._")]


def _seizures_beside(path: Path, target: Target) -> list[Seizure] | None:
    """Like `_seizures_in_file`, but wary, since nobody said that this file holds labels."""
    assert target.path is not None
    name = path.name.lower()
    if name.endswith(".seizures"):
        return _seizures_in_file(path, target)
    if re.fullmatch(_DATA_SET_LIST, name):
        text = _text(path)
        return _seizures_in_file(path, target) if chb_mit.is_summary(text) or siena.is_seizure_list(text) else None
    sure = re.fullmatch(f".*{_OWN_NAME}", name) is not None
    if not sure and not _mentions_onset(path):  # perhaps the same signals in another format
        return None
    table = read_table(path, _text(path))
    if table is None:
        if sure:
            warnings.warn(
                f"{path}: is not a table of onsets and offsets, so it is not used", IctusWarning, stacklevel=2
            )
        return None
    if not sure and not (table.has_header and ("file" in table.columns or not re.fullmatch(_FOLDER_WIDE, name))):
        return None
    if name != f"{target.path.stem.lower()}_events.tsv" or "confidence" not in table.columns:
        return table_seizures(table, target)
    # `ictus replay` writes its detections under this very name.
    if holds_detections(table):
        message = f"{path}: has a score for every event, so it is taken for detections, not labels"
        warnings.warn(f"{message}; if it holds labels, give it with --labels", IctusWarning, stacklevel=2)
        return None
    return table_seizures(table, target) or None


def _text(path: Path) -> str:
    return plain_text(read_text(path, LIMIT_BYTES))


def _head(path: Path) -> bytes:
    """The start of a file in lower case, near enough to ASCII to look for words in, whatever its encoding."""
    try:
        with open_binary(path) as file:
            return file.read(_HEAD_BYTES).replace(b"\0", b"").lower()
    except IctusError:
        return b""


def _mentions_onset(path: Path) -> bool:
    return re.search(rb"onset|start|begin", _head(path)) is not None and path.stat().st_size <= LIMIT_BYTES


def _seizures_in_file(path: Path, target: Target) -> list[Seizure] | None:
    with open_binary(path) as file:
        head = file.read(_HEAD_BYTES)
        if chb_mit.is_wfdb(head):
            return chb_mit.wfdb_seizures(path, head + file.read(LIMIT_BYTES))
    text = _text(path)
    stem = target.path.stem if target.path else ""
    if chb_mit.is_summary(text):
        return chb_mit.summary_seizures(path, text, stem)
    if siena.is_seizure_list(text):
        return siena.list_seizures(path, text, stem, target)
    if (table := read_table(path, text)) is not None:
        return table_seizures(table, target)
    if not text.strip():
        warnings.warn(f"{path}: is empty, which is read as no seizures", IctusWarning, stacklevel=2)
        return []
    raise IctusError(
        f"{path}: no labels found; give an event file, a CHB-MIT summary, a Siena list, "
        "or a table with the header onset,offset in seconds"
    )
