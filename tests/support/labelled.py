"""Folders of labelled synthetic recordings."""

import edfio

from ictus_sim import synthetic_recording


def write_synthetic_edf(path, duration_s=120, seizures=((60, 90),), *, labelled=True, seed=0, channels=2, **options):
    recording = synthetic_recording(duration_s, channels=channels, rate_hz=128, seizures=seizures, seed=seed, **options)
    signals = [
        edfio.EdfSignal(
            column.clip(-3000, 3000), 128, label=label, physical_dimension="uV", physical_range=(-3000, 3000)
        )
        for label, column in zip(recording.format.labels, recording.microvolts().T, strict=True)
    ]
    notes = [edfio.EdfAnnotation(onset, offset - onset, "seizure") for onset, offset in seizures if labelled]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=notes).write(path)
    return path


def write_subjects(folder, subjects=3, runs=1):
    for subject in range(1, subjects + 1):
        for run in range(1, runs + 1):
            write_synthetic_edf(
                folder / f"sub-{subject:02}_run-{run}_eeg.edf", 180, [(140, 170)], seed=10 * subject + run
            )
    return folder
