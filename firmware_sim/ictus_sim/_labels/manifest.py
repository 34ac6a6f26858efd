"""manifest.csv: a table that gives the files below it their subjects and seizures."""

import os
import re
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ictus import IctusError
from ictus._text import read_text
from ictus_sim._cells import split_cells
from ictus_sim._labels.annotations import Seizure

MANIFEST = "manifest.csv"
_LIMIT_BYTES = 64 << 20
_MOST_CELLS = 2_000_000
_SPAN = re.compile(r"(\d{1,9}(?:[.,]\d+)?) *- *(\d{1,9}(?:\.\d+|,\d+(?![\d.]* *-))?)")


class Manifest(NamedTuple):
    path: Path
    rows: dict[Path, dict[str, str]]  # by the absolute path of each recording; headings are in lower case


def absolute(path: Path) -> Path:
    """Without `..`, but with links left alone, since a linked file belongs to the folder that it is linked into."""
    return Path(os.path.abspath(path))


def manifest_above(folder: Path) -> Manifest | None:
    """The nearest manifest in or above a folder. One without a `file` column is some other program's."""
    for parent in (absolute(folder), *absolute(folder).parents):
        if os.path.isfile(path := parent / MANIFEST) and os.access(path, os.R_OK):
            status = path.stat()
            if rows := _read(path, status.st_mtime_ns, status.st_size):
                return Manifest(path, rows)
    return None


def manifest_seizures(manifest: Manifest, recording: Path) -> list[Seizure] | None:
    """From a cell like `10-50;300-342`. None if the recording has no such cell."""
    cell = manifest.rows.get(absolute(recording), {}).get("seizures")
    if cell is None:
        return None
    if _SPAN.sub("", cell).strip(" ;,|").lower() not in ("", "n/a", "none"):
        raise IctusError(f"{manifest.path}: the seizures of {recording.name} are {cell[:40]!r}, not like 10-50;300-342")
    return [(float(onset.replace(",", ".")), float(offset.replace(",", "."))) for onset, offset in _SPAN.findall(cell)]


@lru_cache(maxsize=8)
def _read(path: Path, *_version: int) -> dict[Path, dict[str, str]]:
    lines = read_text(path, _LIMIT_BYTES).split("\n", _MOST_CELLS)
    for position, line in enumerate(lines[:20]):
        for delimiter in ",;\t":
            headings = split_cells(line.lower(), delimiter)
            if "file" in headings and {"subject", "seizures"} & set(headings):
                if len(lines) * max(len(headings), 8) > _MOST_CELLS:
                    limit = _MOST_CELLS // max(len(headings), 8)
                    raise IctusError(f"{path}: has more than the limit of {limit:,} rows for a manifest this wide")
                cells = (split_cells(line, delimiter) + [""] * len(headings) for line in lines[position + 1 :])
                rows = (dict(zip(headings, row, strict=False)) for row in cells)
                return {absolute(path.parent / row["file"].replace("\\", "/")): row for row in rows if row["file"]}
    return {}
