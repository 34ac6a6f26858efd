"""One recording of a data set."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path


@dataclass(frozen=True)
class Entry:
    """A recording that has not been opened.

    `subject_guessed` is true when no manifest or known layout names the subject, so two subjects may be one person.
    `start_order` rises with time among one subject's recordings; it is empty when the name does not tell.
    `start` is the time in an EDF or BDF header.
    """

    path: Path
    subject: str
    dataset: str
    subject_guessed: bool = False
    start_order: tuple[int, ...] = ()
    start: datetime | None = None

    @property
    def order_known(self) -> bool:
        return bool(self.start_order or self.start)


def time_order(entry: Entry) -> tuple[tuple[int, ...], datetime, list[str]]:
    """A sort key for one subject's recordings: by numbering, then by start time, then by name.

    Numbering comes first because public data sets blank or shift their dates.
    """
    return entry.start_order, entry.start or datetime.min, natural_order(entry.path)


def natural_order(path: Path) -> list[str]:
    """Sorts run-2 before run-10."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), part) for part in path.parts]
