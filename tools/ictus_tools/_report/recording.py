"""The part of a page that shows one recording."""

from collections.abc import Collection
from pathlib import Path

from ictus import Model, Pipeline
from ictus._files import write_whole
from ictus_models._cases import Labelled
from ictus_models._scoring import Episode, Outcome
from ictus_sim import Recording
from ictus_tools._report.closeup import closeup
from ictus_tools._report.page import heading, page, paragraph, table
from ictus_tools._report.timeline import clock, timeline

MOST_CLOSEUPS = 40
_MOST_ROWS = 500


def strongest(alarms: Collection[Episode], count: int) -> list[Episode]:
    return sorted(alarms, key=lambda alarm: -alarm.details["peak"])[:count]


def recording_section(recording: Labelled, pipeline: Pipeline, outcome: Outcome, drawn: Collection[Episode]) -> str:
    """The timeline, a close-up of each alarm in `drawn`, and tables of the other alarms and of the faults."""
    parts = [timeline(outcome, recording.seizures)]
    listed = [("Alarm", "From", "To", "Peak score", "Driven by")]
    for number, alarm in enumerate(outcome.alarms, 1):
        span, peak = (clock(alarm.onset), clock(alarm.offset)), f"{alarm.details['peak']:.2f}"
        channels = ", ".join(alarm.details["channels"])
        if alarm in drawn:
            parts.append(heading(f"Alarm {number}: {' to '.join(span)}, peak score {peak}, driven by {channels}", 3))
            parts.append(closeup(recording, pipeline, alarm))
        else:
            listed.append((str(number), *span, peak, channels))
    faults = [
        (clock(fault.onset), clock(fault.offset), ", ".join(sorted(set(fault.details["channels"].values()))))
        for fault in outcome.faults
    ]
    for title, rows in (("Alarms not drawn", listed), ("Signal faults", [("From", "To", "Cause"), *faults])):
        if len(rows) > 1:
            parts += [heading(title, 3), table(rows[: _MOST_ROWS + 1])]
        if len(rows) > _MOST_ROWS + 1:
            parts.append(paragraph(f"And {len(rows) - _MOST_ROWS - 1} more.", quiet=True))
    return "".join(parts)


def save_report(path: Path, recording: Recording, model: Model, outcome: Outcome, summary: str) -> None:
    section = recording_section(recording, model.pipeline, outcome, strongest(outcome.alarms, MOST_CLOSEUPS))
    write_whole(path, page(recording.name, f"{summary}. Model: {model.name}.", [section]))
