"""Synthetic scalp EEG with seizures and artefacts, of any length, in bounded memory."""

from ictus_sim._synthetic.artefacts import ARTEFACTS
from ictus_sim._synthetic.recording import synthetic_recording

__all__ = ["ARTEFACTS", "synthetic_recording"]
