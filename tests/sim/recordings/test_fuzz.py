"""However a file is damaged, it is read or refused with a message, and what is read is what was promised."""

import io
import random
import warnings

import numpy as np
import pytest

from ictus import Gap, IctusError, IctusWarning
from ictus_sim import open_recording
from support.recording_files import edf_bytes, noise, save, signal, table_text

ROUNDS = 80
SPLINTERS = [
    b"-",
    b"0",
    b"9" * 8,
    b"9" * 400,
    b"1e308",
    b"1e-320",
    b"nan",
    b"inf",
    b",",
    b";",
    b"\t",
    b'"',
    b"\n",
    b"\0",
]
SPLINTERS += [b" " * 8, b".", b":", b"\xff\xfe", b"\x14", b"\x15", b"%", b"#", "²".encode(), "٣".encode()]
ROWS = noise(40, 8)


def npy_bytes():
    np.save(file := io.BytesIO(), ROWS)
    return file.getvalue()


RECORDINGS = {
    "a.edf": edf_bytes([signal("C3", 64, 2), signal("C4", 80, 2)], times=[0, 3], notes=[(0.5, 1, "seizure")]),
    "a.bdf": edf_bytes([signal("C3", 64, 1)], bdf=True),
    "a.npy": npy_bytes(),
    "a.csv": table_text([(n / 250, *row[:2]) for n, row in enumerate(ROWS)], "# fs=250\ntime (s),C3 (uV),C4"),
    "one.txt": table_text(ROWS[:, :1]).replace(".", ","),
    "dates.csv": table_text([(f"2024-01-24 10:00:00.{4 * n:03}", row[0]) for n, row in enumerate(ROWS)], None, ";"),
    "gui.txt": table_text(
        [(n, *row, 1.6e12 + n * 4) for n, row in enumerate(ROWS)],
        "%OpenBCI\n%Number of channels = 8\n%Sample Rate = 250",
    ),
    "brainflow.csv": table_text([(n, row[0], 1.7e9 + n / 250, 0) for n, row in enumerate(ROWS)], None, "\t"),
    "sd.txt": table_text([(f"{n:02X}", *[f"{n * 999:06X}"] * 8) for n in range(20)]),
}
LABELS = {
    "events.tsv": "onset\tduration\teventType\tconfidence\n1.00\t1.50\tsz\tn/a\n",
    "clock.csv": "file,start,end\nPN00-1.edf,10:20:31,2024-03-02 10:20:33\n",
    "bare.csv": "1,2\n2.5,3,seizure\n",
    "summary.txt": "File Name: PN00-1.edf\nNumber of Seizures in File: 1\n"
    "Seizure Start Time: 1 seconds\nSeizure End Time: 2 seconds\n",
    "list.txt": "File name: PN00-1.edf\nRegistration start time: 10.20.30\nRegistration end time: 10.20.34\n"
    "Seizure start time: 10.20.31\nSeizure end time: 10.20.33\n",
    "a.seizures": b"\0X\x17\xfc## time resolution: 256\0\0\xec\xff\xff\xff\xff\1\0\0\x81\0\x85\0\0",
    "notes.edf": edf_bytes([signal("C3", 1, 2)], notes=[(0.5, 1, "seizure")]),
}


def damaged(content, seed):
    draw = random.Random(seed)
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(draw.randint(1, 3)):
        at = int(draw.random() ** 2 * len(data))
        splinter = draw.choice([*SPLINTERS, draw.randbytes(2)])
        data[at : at + draw.choices([len(splinter), 0, draw.randrange(30), len(data)], [10, 3, 3, 1])[0]] = splinter
    return bytes(data)


def survives(path, **options):
    """Whether the file was read."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", IctusWarning)
        try:
            recording = open_recording(path, **options)
        except IctusError as error:
            assert str(path.parent) in str(error)
            return False
        samples = sum(block.samples if isinstance(block, Gap) else len(block) for block in recording.blocks())
    assert samples == round(recording.duration_s * recording.format.rate_hz)
    assert all(0 <= onset < offset <= recording.duration_s for onset, offset in recording.seizures)
    return True


@pytest.mark.parametrize("name", RECORDINGS)
def test_damaged_recordings(tmp_path, name):
    assert survives(save(tmp_path / name, RECORDINGS[name]), rate_hz=250)
    for seed in range(ROUNDS):
        survives(save(tmp_path / name, damaged(RECORDINGS[name], seed)), rate_hz=250 if seed % 2 else None)


@pytest.mark.parametrize("name", LABELS)
def test_damaged_labels(tmp_path, name):
    path = save(tmp_path / "PN00-1.edf", edf_bytes([signal("Cz")]))
    assert open_recording(path, labels=save(tmp_path / name, LABELS[name])).seizures
    for seed in range(ROUNDS):
        survives(path, labels=save(tmp_path / name, damaged(LABELS[name], seed)))
