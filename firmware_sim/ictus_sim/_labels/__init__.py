"""Seizure labels: finding and reading them in every form that they come in, and writing SzCORE event files."""

from ictus_sim._labels.annotations import Annotation, Seizure, Target, fit_to_recording
from ictus_sim._labels.finding import Labels, find_labels, is_label_file, is_reference, read_labels, stated_duration
from ictus_sim._labels.manifest import MANIFEST, absolute, manifest_above
from ictus_sim._labels.pairing import seizures_in
from ictus_sim._labels.szcore import DetectedEvent, write_events
from ictus_sim._labels.wording import mentions_seizure
