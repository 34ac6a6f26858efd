"""Files that other programs wrote, against what other readers make of them."""

import csv
import json
import re

import numpy as np
import pytest

from ictus import IctusError, IctusWarning
from ictus_sim import open_recording
from ictus_sim._datasets import find_recordings
from ictus_sim._labels import Target, read_labels

REFUSED = {"Hypnogram|edfann": "no signals", "edfize": "no samples", "uneven_samp": "cannot be EEG"}


def seizures(labels, name):
    return read_labels(labels, Target(name, labels.with_name(name), 1e6, None)).seizures


def test_every_edf_and_bdf(real_data):
    files = json.loads((real_data / "formats/expected.json").read_text())["files"]
    assert len(files) > 15
    for name, expected in files.items():
        if cause := next((cause for pattern, cause in REFUSED.items() if re.search(pattern, name)), None):
            with pytest.raises(IctusError, match=cause):
                open_recording(real_data / "formats" / name)
            continue
        recording = open_recording(real_data / "formats" / name)
        assert [one.label for one in recording.signals] == expected["labels"], name
        assert [one.rate_hz for one in recording.signals] == expected["rates_hz"], name
        assert [one.unit for one in recording.signals] == expected["units"], name
        first = recording.microvolts()[:, 0]
        assert len(first) == expected["n_samples"][0], name
        assert {"mean": first.mean(), "std": first.std()} == pytest.approx(expected["first_signal"], abs=1e-6), name


@pytest.mark.parametrize(
    ("name", "samples", "second_row_uv"),
    [
        ("gui_2014_OpenBCI-RAW.txt", 5000, -183145.58),
        ("gui_2014_SDconverted.txt", 3471, 84054.07),
        ("gui_v4_2019.txt", 5000, 60973.46),
        ("gui_v5_2024_native.txt", 2841, 149529.42),
        ("gui_v5_converted_sample.txt", 4999, 60973.46),
        ("gui_v6_blinks_jaw_alpha.txt", 22490, 60973.46),
        ("sdcard_OBCI-01.TXT", 3282, 0),
    ],
)
def test_every_openbci_file(real_data, name, samples, second_row_uv):
    microvolts = open_recording(real_data / "formats/openbci" / name, rate_hz=250).microvolts()
    assert microvolts.shape == (samples, 8)
    assert microvolts[1, 0] == pytest.approx(second_row_uv, abs=0.02)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("openbci/gui_2014_header_only.txt", "no samples"),
        ("cyton_serial/stream_16samples.raw", "raw Cyton packets"),
        ("chbmit/chb01-summary.txt", "holds labels"),
        ("chbmit/chb01_03.edf.seizures", "holds labels"),
        ("events_tsv/szcore_sample.tsv", "holds labels"),
    ],
)
def test_files_without_signals(real_data, name, cause):
    with pytest.raises(IctusError, match=cause):
        open_recording(real_data / "formats" / name)


@pytest.mark.parametrize(("name", "rate"), [("bonn/N/N001.TXT", 173.61), ("bern-barcelona/Data_F_Ind0125.txt", 512)])
def test_bonn_and_bern_barcelona_need_only_the_rate(real_data, name, rate):
    expected = np.loadtxt(real_data / name, delimiter=",", ndmin=2)
    np.testing.assert_allclose(open_recording(real_data / name, rate_hz=rate).microvolts(), expected, atol=1 / 64)


def test_chb_mit_has_its_198_seizures(real_data):
    folder = real_data / "formats/chbmit"
    summaries = {path: re.findall(r"File Name: (\S+)", path.read_text()) for path in folder.glob("*-summary.txt")}
    assert sum(len(seizures(path, name)) for path, names in summaries.items() for name in names) == 198
    for path in folder.glob("*.seizures"):
        assert seizures(path, path.stem) == seizures(folder / "chb01-summary.txt", path.stem) != ()


def test_event_files_and_siena_lists(real_data):
    counts = [len(seizures(path, "a.edf")) for path in sorted((real_data / "formats/events_tsv").iterdir())]
    assert counts[:2] + counts[3:5] + counts[-1:] == [0, 0, 22, 28, 3]
    assert seizures(real_data / "formats/siena/Seizures-list-PN16.txt", "PN16-2.edf") == ((8574, 8681),)
    with pytest.warns(IctusWarning, match="765 to 4425 s is cut"):
        labels = real_data / "formats/siena/Seizures-list-PN00.txt"
        read_labels(labels, Target("PN00-3", labels.with_name("PN00-3.edf"), 2509, None))


def test_the_scalp_folder_agrees_with_its_manifest(real_data):
    rows = {
        real_data / "scalp" / row["file"]: row
        for row in csv.DictReader((real_data / "scalp/manifest.csv").read_text().splitlines())
    }
    entries = find_recordings([real_data / "scalp"])
    assert {entry.path: entry.subject for entry in entries} == {path: row["subject"] for path, row in rows.items()}
    for entry in entries[::8]:
        recording, row = open_recording(entry.path), rows[entry.path]
        assert (recording.duration_s, recording.format.rate_hz) == (float(row["seconds"]), float(row["rate_hz"]))
        assert " ".join(f"{onset:g}-{offset:g}" for onset, offset in recording.seizures) == row["seizures"]
