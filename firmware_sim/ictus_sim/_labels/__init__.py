"""Seizure labels: finding and reading them in every form that they come in, and writing SzCORE event files."""

from ictus_sim._labels.annotations import Annotation, Seizure, fit_to_recording
from ictus_sim._labels.finding import find_labels
from ictus_sim._labels.szcore import DetectedEvent, write_events

__all__ = ["Annotation", "DetectedEvent", "Seizure", "find_labels", "fit_to_recording", "write_events"]
