"""From timed notes to seizures that lie inside their recording."""

import re
import warnings
from collections.abc import Iterable, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from ictus import IctusError, IctusWarning

Seizure = tuple[float, float]
"""Onset and offset, in seconds from the first sample."""

UNTIMED_SEIZURE_S = 1.0
_SEIZURE = re.compile(r"\b(?:seizures?|seiz|sz|ictal|(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz|anfall|crise|crisis?)\b")
_DENIED = re.compile(r"\b(?:no|non|not|without|pre|post|inter|free|false|kein|button|alarm|detector|detection)\b")
_END = re.compile(r"\b(?:end|ends|ended|ende|offset|off|stop|stops|stopped|over|fin)\b")


class Annotation(NamedTuple):
    onset: float
    duration: float
    text: str


class Target(NamedTuple):
    """The recording that labels are wanted for. `where` names it in messages."""

    where: str
    path: Path | None
    duration_s: float
    start: datetime | None


def names_seizure(text: str) -> bool:
    """True for "Seizure onset" and "sz_foc_ia"; false for "no seizure", "post-ictal" and "seizure button"."""
    words = _words(text)
    return bool(_SEIZURE.search(words)) and not _DENIED.search(words.split(" - ")[0])


def seizures_in(where: str, annotations: Iterable[Annotation]) -> list[Seizure]:
    """A seizure is a note with a duration, or a mark followed by a mark of its end."""
    seizures: list[Seizure] = []
    untimed: list[float] = []
    opened: list[float] = []
    for onset, duration, text in sorted(note for note in annotations if names_seizure(note.text)):
        if _END.search(_words(text)) and (opened or not duration):
            if opened:
                seizures.append((opened.pop(), onset))
            elif not (seizures and onset <= seizures[-1][1] + UNTIMED_SEIZURE_S):
                untimed.append(onset)
        elif duration:
            seizures.append((onset, onset + duration))
        else:
            opened.append(onset)
    untimed = [mark for mark in sorted(untimed + opened) if not any(a <= mark <= b for a, b in seizures)]
    if untimed:
        warnings.warn(
            f"{where}: the seizure marks at {_listing(f'{mark:g} s' for mark in untimed)} have no duration and no "
            f"matching start or end; each counts as {UNTIMED_SEIZURE_S:g} s",
            IctusWarning,
            stacklevel=2,
        )
    return seizures + [(mark, mark + UNTIMED_SEIZURE_S) for mark in untimed]


def fit_to_recording(where: str, seizures: Iterable[Sequence[float]], duration_s: float) -> tuple[Seizure, ...]:
    """Sort, join overlaps, and cut to the recording, saying what was cut."""
    fitted: list[Seizure] = []
    problems = []
    for onset, offset in sorted((round(float(onset), 6), round(float(offset), 6)) for onset, offset in seizures):
        if not onset < offset:
            raise IctusError(f"{where}: a seizure ends at {offset:g} s, not after its onset at {onset:g} s")
        if onset >= duration_s or offset <= 0:
            problems.append(f"{onset:g} to {offset:g} s is left out")
            continue
        if onset < -0.01 or offset > duration_s + 0.01:  # event files round to hundredths
            problems.append(f"{onset:g} to {offset:g} s is cut to fit")
        onset, offset = max(onset, 0.0), min(offset, duration_s)
        if fitted and onset < fitted[-1][1]:
            onset, offset = fitted[-1][0], max(offset, fitted.pop()[1])
        fitted.append((onset, offset))
    if problems:
        warnings.warn(
            f"{where}: seizure labels lie outside the recording's {duration_s:g} s: {_listing(problems)}",
            IctusWarning,
            stacklevel=2,
        )
    return tuple(fitted)


def _words(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]).lower()
    return re.sub(r"[_\d]+", " ", spaced)


def _listing(items: Iterable[str]) -> str:
    listed = list(items)
    return ", ".join(listed[:5]) + f" and {len(listed) - 5} more" * (len(listed) > 5)
