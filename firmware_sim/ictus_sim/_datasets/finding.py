"""Listing the recordings in files and folders, without reading their signals."""

import os
import warnings
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

from ictus import IctusError, IctusWarning
from ictus_sim._datasets import bids
from ictus_sim._datasets.entry import Entry, natural_order
from ictus_sim._datasets.subjects import canonical_subject, guess_subject, known_subject, start_order
from ictus_sim._labels import MANIFEST, absolute, is_label_file, manifest_above
from ictus_sim._recordings import MNE_SUFFIXES, holds_samples, peek_header

_EDF_SUFFIXES = (".edf", ".bdf")
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv")


def find_recordings(paths: Sequence[Path]) -> list[Entry]:
    """Every recording in or below `paths`, once, sorted by path. A file that is named outright is always listed."""
    given = [path.parent if path.name == MANIFEST and path.is_file() else path for path in map(Path, paths)]
    for path in given:
        if not path.exists():
            raise IctusError(f"{path}: no such file or folder")
    if not given:
        return []
    top = Path(os.path.commonpath([absolute(path if path.is_dir() else path.parent) for path in given]))
    found: dict[str, Entry] = {}
    for path in given:
        for recording in _recordings_in(path) if path.is_dir() else [path]:
            found.setdefault(os.path.realpath(recording), _entry(recording, path, top))
    return sorted(found.values(), key=lambda entry: natural_order(absolute(entry.path)))


def _recordings_in(folder: Path) -> list[Path]:
    files = list(_walk(folder, set()))
    found = {absolute(path): path for path in files if _is_recording(path)}
    base = absolute(folder)
    for manifest in {m.path: m for m in map(manifest_above, {folder, *(path.parent for path in files)}) if m}.values():
        # A listed file that is missing stays in, so that opening it reports the loss.
        found |= {path: folder / path.relative_to(base) for path in manifest.rows if path.is_relative_to(base)}
    foreign = [path for path in files if path.suffix.lower() in MNE_SUFFIXES]
    advice = foreign and f"{len(foreign)} files such as {foreign[0].name} are in a format that is not read"
    if not found:
        raise IctusError(f"{folder}: holds no recordings (EDF, BDF, NumPy or text){f'; {advice}' if advice else ''}")
    if advice:
        warnings.warn(f"{folder}: {advice}; convert them to EDF", IctusWarning, stacklevel=2)
    return list(found.values())


def _walk(folder: Path, seen: set[str]) -> Iterator[Path]:
    """Follows links to folders, each once, and passes over hidden names and the side folders of BIDS."""
    if (real := os.path.realpath(folder)) in seen:
        return
    seen.add(real)
    try:
        names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
    except OSError as error:
        warnings.warn(f"{folder}: cannot be listed: {error.strerror}", IctusWarning, stacklevel=2)
        return
    for name in names:
        if not os.path.isdir(folder / name):
            yield folder / name
        elif not (name in bids.SIDE_FOLDERS and bids.DESCRIPTION in names):
            yield from _walk(folder / name, seen)


def _is_recording(path: Path) -> bool:
    suffix = path.suffix.lower()
    if bids.is_side_file(path) or is_label_file(path) or path.name == MANIFEST:
        return False
    if suffix in _TEXT_SUFFIXES:
        beside_edf = any(os.path.exists(path.with_suffix(other)) for other in _EDF_SUFFIXES)  # its labels, or a copy
        return not beside_edf and holds_samples(path)
    return suffix == ".npy" or (suffix in _EDF_SUFFIXES and _peek(path)[1])


def _peek(path: Path) -> tuple[datetime | None, bool]:
    """A damaged file counts as a recording, so that whoever opens it hears what is wrong."""
    try:
        return peek_header(path) if path.suffix.lower() in _EDF_SUFFIXES else (None, True)
    except IctusError:
        return None, True


def _entry(path: Path, given: Path, top: Path) -> Entry:
    full = absolute(path)
    subject, dataset = known_subject(full) or ("", "")
    if (manifest := manifest_above(full.parent)) and full in manifest.rows:
        subject = canonical_subject(manifest.rows[full].get("subject", "")) or subject
        below = full.parent.is_relative_to(manifest.path.parent) and full.parent.relative_to(manifest.path.parent).parts
        dataset = below[0] if below else manifest.path.parent.name
    dataset = dataset or (absolute(given) if given.is_dir() else full.parent).name
    return Entry(path, subject or guess_subject(full, top), dataset, not subject, start_order(full), _peek(path)[0])
