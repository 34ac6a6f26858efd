"""Writing a synthetic recording, with its labels."""

import math
from pathlib import Path

import numpy as np

from ictus import IctusError
from ictus._files import whole_file
from ictus_sim._recordings import Recording

_MOST_SAMPLES = 50_000_000


def save_as_edf(recording: Recording, path: Path) -> None:
    """EDF+, with a `seizure` annotation for each seizure."""
    import edfio

    rate_hz, labels = recording.format.rate_hz, recording.format.labels
    if path.suffix.lower() != ".edf" or path.exists():
        raise IctusError(f"{path}: give the name of a new file that ends in .edf")
    if rate_hz % 1 or recording.duration_s % 1:
        raise IctusError(f"{path}: EDF is written in whole seconds, at a whole number of samples a second")
    if recording.duration_s * rate_hz * len(labels) > _MOST_SAMPLES:
        raise IctusError(f"{path}: the limit is {_MOST_SAMPLES:,} samples of all channels together; make it shorter")
    signals = []
    for label, column in zip(labels, recording.microvolts().T, strict=True):
        reach = math.ceil(np.abs(column).max()) + 1
        signals.append(
            edfio.EdfSignal(column, rate_hz, label=label, physical_dimension="uV", physical_range=(-reach, reach))
        )
    notes = [edfio.EdfAnnotation(onset, offset - onset, "seizure") for onset, offset in recording.seizures]
    with whole_file(path) as file:
        file.write(edfio.Edf(signals, annotations=notes).to_bytes())
