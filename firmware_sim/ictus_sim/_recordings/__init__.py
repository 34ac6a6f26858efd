"""One way in for every recording: `open_recording` gives a `Recording` of counts, whatever the file."""

from ictus_sim._recordings.edf import peek_header
from ictus_sim._recordings.opening import OTHER_FORMATS, open_recording
from ictus_sim._recordings.recording import Recording, Signal, assemble
from ictus_sim._recordings.source import MAX_DURATION_S, Column, Source, Stream
from ictus_sim._recordings.tables import holds_samples
from ictus_sim._recordings.through_mne import NEEDS_MNE, has_mne, header_beside, is_mne_format
