"""Which clips give way to a new one."""

from pathlib import Path
from typing import NamedTuple

from ictus._clip_format import CLIP_NAME, MARKED, notes_beside
from ictus._errors import IctusError


class Stored(NamedTuple):
    """In the order in which clips go."""

    is_precious: bool
    is_marked_seizure: bool
    written_ns: int
    path: Path
    size: int


def clips_to_delete(new: Path, size: int, quota_bytes: float) -> list[Stored]:
    """Only a station's own clips, the oldest first. One that a person has marked or reviewed goes last, and only for
    a marked seizure."""
    if size > quota_bytes:
        raise IctusError(f"its {size / 1e6:.2f} MB are more than the whole of quota_mb")
    names = {entry.name for entry in new.parent.iterdir()} - {new.name}
    stored = sorted(_describe(new.with_name(name), names) for name in names if CLIP_NAME.fullmatch(name))
    excess = size + sum(clip.size for clip in stored) - quota_bytes
    chosen = []
    for clip in stored:
        if excess <= 0:
            break
        if clip.is_precious and not new.name.startswith(MARKED):
            raise IctusError("marked and reviewed clips fill quota_mb; move them elsewhere, or raise it")
        chosen.append(clip)
        excess -= clip.size
    return chosen


def _describe(clip: Path, names: set[str]) -> Stored:
    status, is_marked = clip.stat(), clip.name.startswith(MARKED)
    has_notes = any(note.name in names for note in notes_beside(clip))
    return Stored(is_marked or has_notes, is_marked, status.st_mtime_ns, clip, status.st_size)
