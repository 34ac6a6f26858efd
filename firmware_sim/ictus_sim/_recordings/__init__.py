"""One way in for every recording: `open_recording` gives a `Recording` of counts, whatever the file."""

from ictus_sim._recordings.edf import peek_header
from ictus_sim._recordings.opening import MNE_SUFFIXES, open_recording
from ictus_sim._recordings.recording import Recording, Signal, assemble
from ictus_sim._recordings.source import MAX_DURATION_S, Column, Source, Stream
from ictus_sim._recordings.tables import holds_samples

__all__ = [
    "MAX_DURATION_S",
    "MNE_SUFFIXES",
    "Column",
    "Recording",
    "Signal",
    "Source",
    "Stream",
    "assemble",
    "holds_samples",
    "open_recording",
    "peek_header",
]
