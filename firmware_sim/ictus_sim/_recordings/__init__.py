"""One way in for every recording: `open_recording` gives a `Recording` of counts, whatever the file."""

from ictus_sim._recordings.opening import open_recording
from ictus_sim._recordings.recording import Recording, Signal

__all__ = ["Recording", "Signal", "open_recording"]
