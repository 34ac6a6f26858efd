"""Writing the event file that SzCORE scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ictus._files import write_whole
from ictus._text import printable

HEADER = ("onset", "duration", "eventType", "confidence", "channels", "dateTime", "recordingDuration")
_UNKNOWN = "n/a"
_UNKNOWN_START = datetime(1985, 1, 1)  # as EDF+ writes it; SzCORE's own reader needs a date


@dataclass(frozen=True)
class DetectedEvent:
    """One row of an event file. A detection must have a `confidence`: it is what tells it from a label."""

    onset: float
    duration: float
    confidence: float | None
    channels: Sequence[str] = ()


def write_events(path: Path, events: Sequence[DetectedEvent], duration_s: float, start: datetime | None) -> None:
    """Write one `sz` row an event, or one `bckg` row if there is none."""
    rows = [_row(event, "sz") for event in sorted(events, key=lambda event: event.onset)]
    ending = [(start or _UNKNOWN_START).isoformat(" ", "seconds")[:19], f"{duration_s:.2f}"]
    table = [HEADER, *(row + ending for row in rows or [_row(DetectedEvent(0, duration_s, None), "bckg")])]
    write_whole(path, "".join("\t".join(row) + "\n" for row in table))


def _row(event: DetectedEvent, event_type: str) -> list[str]:
    confidence = _UNKNOWN if event.confidence is None else f"{min(max(event.confidence, 0), 1):.3f}"
    channels = ",".join(map(_as_text, event.channels)) or _UNKNOWN
    return [f"{event.onset:.2f}", f"{event.duration:.2f}", event_type, confidence, channels]


def _as_text(label: str) -> str:
    """A label that splits no cell or list, opens no quotation, and is no formula to a spreadsheet."""
    text = printable(label).replace(",", " ").replace('"', "'").strip()
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
