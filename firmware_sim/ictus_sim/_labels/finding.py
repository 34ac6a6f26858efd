"""Where a recording's labels are looked for."""

from collections.abc import Sequence
from pathlib import Path

from ictus_sim._labels.annotations import Annotation, Seizure, fit_to_recording, seizures_in


def find_labels(
    where: str, path: Path | None, annotations: Sequence[Annotation], duration_s: float, given: Path | None
) -> tuple[tuple[Seizure, ...], Path | None]:
    seizures = seizures_in(where, annotations)
    return fit_to_recording(where, seizures, duration_s), path if seizures else None
