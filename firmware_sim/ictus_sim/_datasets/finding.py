"""Listing the recordings in files and folders, without reading their signals."""

import csv
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ictus import IctusError
from ictus._text import read_text
from ictus_sim._datasets.entry import Entry, natural_order
from ictus_sim._datasets.subjects import canonical_subject, guess_subject, known_subject, start_order


def find_recordings(paths: Sequence[Path]) -> list[Entry]:
    found: dict[Path, Entry] = {}
    for given in map(Path, paths):
        if not given.exists():
            raise IctusError(f"{given}: no such file or folder")
        root = given if given.is_dir() else given.parent
        for path in _walk(given) if given.is_dir() else [given]:
            found.setdefault(path.resolve(), _entry(path, root))
    return sorted(found.values(), key=lambda entry: natural_order(entry.path))


def _walk(folder: Path) -> Iterator[Path]:
    for parent, _, names in os.walk(folder):
        yield from (Path(parent, name) for name in names if name.lower().endswith((".edf", ".bdf")))


def _entry(path: Path, root: Path) -> Entry:
    for folder in path.absolute().parents:
        if (folder / "manifest.csv").is_file():
            for row in csv.DictReader(read_text(folder / "manifest.csv", 1 << 26).splitlines()):
                if folder / row["file"] == path.absolute():
                    subject = canonical_subject(row["subject"])
                    return Entry(path, subject, path.absolute().parent.name, False, start_order(path))
    subject, dataset = known_subject(path) or ("", "")
    return Entry(path, subject or guess_subject(path, root), dataset or root.name, not subject, start_order(path))
