"""Synthetic scalp EEG with seizures and artefacts, of any length, in bounded memory."""

from ictus_sim._synthetic.artefacts import ARTEFACTS
from ictus_sim._synthetic.recording import synthetic_recording
from ictus_sim._synthetic.saving import save_as_edf

__all__ = ["ARTEFACTS", "save_as_edf", "synthetic_recording"]
