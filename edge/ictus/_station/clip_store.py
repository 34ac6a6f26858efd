"""The disk side of clips, on a thread of its own: spooling samples, writing EDF+ and keeping to the quota."""

import os
import queue
import re
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from ictus._errors import IctusError
from ictus._files import whole_file
from ictus._outputs import explain
from ictus._station.edf import Annotation, edf_parts
from ictus._stream import StreamFormat

_OURS = re.compile(r"alarm-\d{8}T\d{6}Z-t\d+\.edf")
_BACKLOG_BYTES = 32 * 1024 * 1024
_FAREWELL_S = 10.0


@dataclass(eq=False)
class ClipFile:
    """One clip on its way to disk. After it is made only the store touches it."""

    alarm_time: datetime
    alarm_t: float
    start: datetime
    stream: StreamFormat
    spool: BinaryIO | None = None
    failed: bool = False

    @property
    def name(self) -> str:
        return f"alarm-{self.alarm_time:%Y%m%dT%H%M%S}Z-t{self.alarm_t:.0f}.edf"


class ClipStore:
    """`append` and `save` never wait for the disk."""

    def __init__(self, folder: Path, quota_mb: float, report: Callable[[str, dict[str, Any]], None]) -> None:
        self._folder = folder
        self._quota_bytes = quota_mb * 1e6
        self._report = report
        self._jobs: queue.SimpleQueue[tuple[ClipFile, Callable[[], None], bool] | None] = queue.SimpleQueue()
        self._bytes_given = self._bytes_taken = 0
        self._thread = threading.Thread(target=self._serve, name="ictus clips", daemon=True)
        self._thread.start()

    def check_folder(self) -> None:
        """Say now what the first alarm would find out."""
        folder = self._folder.absolute()
        nearest = next(place for place in (folder, *folder.parents) if os.path.exists(place))
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            self._report("caution", {"message": f"{self._folder}: cannot be written, so no EEG will be saved"})

    def append(self, clip: ClipFile, counts: bytes) -> None:
        if self._bytes_given - self._bytes_taken > _BACKLOG_BYTES:
            self._give_up(clip, "the disk is too slow")
        elif not clip.failed:
            self._bytes_given += len(counts)
            self._jobs.put((clip, lambda: self._spool(clip, counts), False))

    def save(self, clip: ClipFile, annotations: Sequence[Annotation], *, final: bool) -> None:
        """Write the clip as far as it has come."""
        self._jobs.put((clip, lambda: self._export(clip, annotations, final), final))

    def close(self) -> None:
        self._jobs.put(None)
        self._thread.join(_FAREWELL_S)
        if self._thread.is_alive():
            self._report("clip_failed", {"reason": "the disk is too slow"})

    def _serve(self) -> None:
        while job := self._jobs.get():
            clip, work, final = job
            try:
                work()
            except Exception as error:  # The next clip must still have a thread to write it.
                self._give_up(clip, explain(error.__cause__ or error))
            if clip.spool is not None and (final or clip.failed):
                with suppress(OSError):
                    clip.spool.close()

    def _give_up(self, clip: ClipFile, reason: str) -> None:
        if not clip.failed:
            clip.failed = True
            self._report("clip_failed", {"reason": reason})

    def _spool(self, clip: ClipFile, counts: bytes) -> None:
        self._bytes_taken += len(counts)
        if clip.failed:
            return
        if clip.spool is None:
            self._folder.mkdir(parents=True, exist_ok=True)
            path = self._folder / f".{clip.name}.spool"
            clip.spool = path.open("a+b")
            path.unlink()  # Nameless, so that not even a crash leaves it behind.
        clip.spool.write(counts)

    def _export(self, clip: ClipFile, annotations: Sequence[Annotation], final: bool) -> None:
        if clip.failed or clip.spool is None:
            return
        path = self._folder / clip.name
        samples = clip.spool.seek(0, os.SEEK_END) // (4 * len(clip.stream.labels))
        size, parts = edf_parts(clip.spool, samples, clip.stream, clip.start, annotations)
        deleted = self._make_room(size, path)
        for unfinished in self._folder.glob(".alarm-*.part"):  # Power failures must not pile them up.
            unfinished.unlink(missing_ok=True)
        with whole_file(path) as file:
            file.writelines(parts)
        if deleted:
            self._report("clip_deleted", {"paths": deleted})
        if final:
            self._report("clip_saved", {"path": str(path)})

    def _make_room(self, size: int, path: Path) -> list[str]:
        """Delete our oldest clips, and nothing else, until `size` more bytes fit."""
        if size > self._quota_bytes:
            raise IctusError(f"its {size / 1e6:.2f} MB are more than the whole of quota_mb")
        clips = [entry for entry in self._folder.iterdir() if _OURS.fullmatch(entry.name) and entry != path]
        ages = {clip: clip.stat() for clip in clips}
        excess = size + sum(status.st_size for status in ages.values()) - self._quota_bytes
        deleted = []
        for clip in sorted(clips, key=lambda clip: (ages[clip].st_mtime_ns, clip.name)):
            if excess <= 0:
                break
            clip.unlink(missing_ok=True)
            excess -= ages[clip].st_size
            deleted.append(str(clip))
        return deleted
