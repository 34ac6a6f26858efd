import gzip
import pickle

import pytest

from ictus import IctusError, IctusWarning
from ictus_sim._datasets import find_recordings, time_order
from support.recording_files import edf_bytes, noise, save, signal, table_text

EDF = edf_bytes([signal("Cz")])


def build(folder, *names):
    for name in names:
        save(folder / name, EDF if name.lower().endswith(".edf") else "notes\n")


def subjects(*paths):
    return {entry.path.name: (entry.subject, entry.subject_guessed) for entry in find_recordings(paths)}


def test_a_manifest_serves_its_folder_its_subfolders_and_single_files(tmp_path):
    build(tmp_path, "ictal/a.edf", "calm/b.edf")
    save(
        tmp_path / "manifest.csv",
        "File;Subject\nictal/a.edf;chb21\ncalm/b.edf;ann\ncalm/lost.edf;ann\n".encode("utf-16"),
    )
    entries = find_recordings([tmp_path / "ictal/a.edf", tmp_path / "manifest.csv", tmp_path / "calm/../ictal"])
    assert [(entry.path.name, entry.subject, entry.dataset, entry.subject_guessed) for entry in entries] == [
        ("b.edf", "ann", "calm", False),
        ("lost.edf", "ann", "calm", False),
        ("a.edf", "chb01", "ictal", False),
    ]
    assert find_recordings([tmp_path / "ictal"]) == find_recordings([tmp_path / "ictal/a.edf"]) == entries[2:]
    assert pickle.loads(pickle.dumps(entries)) == entries


def test_chb_mit_and_siena_as_downloaded(tmp_path):
    build(tmp_path, "RECORDS", "SHA256SUMS.txt", "chb21/chb21_01.edf", "chb21/chb21_01.edf.seizures")
    build(tmp_path, "chb17/chb17a_03.edf", "chb17/chb17-summary.txt", "PN10/PN10-4.5.6.edf", "subject_info.csv")
    assert subjects(tmp_path) == {
        "PN10-4.5.6.edf": ("PN10", False),
        "chb17a_03.edf": ("chb17", False),
        "chb21_01.edf": ("chb01", False),
    }


@pytest.mark.parametrize(
    ("title", "label", "subject"),
    [
        ("Ours", "07", "sub-07"),
        ("Any", "chb21", "chb01"),
        ("BIDS CHB-MIT Scalp EEG", "07", "chb07"),
        ("Siena", "07", "PN07"),
    ],
)
def test_a_bids_folder(tmp_path, title, label, subject):
    stem = f"sub-{label}/ses-01/eeg/sub-{label}_ses-01_run-01"
    build(tmp_path, f"{stem}_eeg.edf", f"{stem}_ecg.edf", f"{stem}_events.tsv", f"derivatives/{stem}_eeg.edf")
    save(tmp_path / "dataset_description.json", f'{{"Name": "{title}"}}')
    assert list(subjects(tmp_path).values()) == list(subjects(tmp_path / f"sub-{label}").values()) == [(subject, False)]


def test_any_folder(tmp_path):
    build(tmp_path, "ann/night.EDF", "bob/day.edf", "loose.edf", "patient3_a.edf", "README.txt", "._loose.edf")
    save(tmp_path / "broken.edf", "not EDF")
    save(tmp_path / "bob/text.csv", table_text(noise(100, 2)))
    save(tmp_path / "bob/text_labels.csv", "1,2\n")
    (tmp_path / "ann/loop").symlink_to(tmp_path)
    assert subjects(tmp_path) == {
        "night.EDF": ("ann", True),
        "day.edf": ("bob", True),
        "text.csv": ("bob", True),
        "broken.edf": ("broken", True),
        "loose.edf": ("loose", True),
        "patient3_a.edf": ("patient3", True),
    }
    assert subjects(tmp_path / "bob", tmp_path / "loose.edf")["day.edf"] == ("bob", True)


def test_nothing_to_find(tmp_path):
    with pytest.raises(IctusError, match="no such file"):
        find_recordings([tmp_path / "absent"])
    build(tmp_path, "a.xdf")
    with pytest.raises(IctusError, match=r"holds no recordings.*a\.xdf"):
        find_recordings([tmp_path])
    build(tmp_path, "b.edf")
    with pytest.warns(IctusWarning, match=r"a\.xdf"):
        find_recordings([tmp_path])


@pytest.mark.parametrize("name", ["b.mat", "b.edf.gz", "b.zip", "b.csv.bz2", "b.mff/signal1.bin", "b-epo.fif"])
def test_a_file_that_may_hold_eeg_is_not_passed_over_in_silence(tmp_path, name):
    build(tmp_path, "a.edf", name)
    with pytest.warns(IctusWarning, match=f"{name.split('/')[0]} is in a format that is not read"):
        assert list(subjects(tmp_path)) == ["a.edf"]


def test_packed_and_unreadable_tables_are_listed(tmp_path):
    save(tmp_path / "night.csv.gz", gzip.compress(table_text(noise(100, 2)).encode()))
    save(tmp_path / "commas.csv", table_text(noise(100, 2), "C3,C4").replace(".", ","))
    assert subjects(tmp_path) == {"commas.csv": ("commas", True), "night.csv.gz": ("night", True)}


@pytest.mark.parametrize(
    "names",
    [
        ["z/chb01_03_at00090", "a/chb01_03_at02986", "chb01_16", "chb01_16+", "chb21_01"],
        ["P_ID10_r2", "P_ID10_r10"],
        ["chb17a_08", "chb17b_01"],
        ["PN10-2", "PN10-4.5.6", "PN10-10"],
        ["sub-1_ses-1_run-2_eeg", "sub-1_ses-1_run-10_eeg", "sub-1_ses-2_run-1_eeg"],
    ],
)
def test_time_order_by_numbering(tmp_path, names):
    build(tmp_path, *(f"{name}.edf" for name in names))
    entries = sorted(find_recordings([tmp_path]), key=time_order)
    assert [entry.path for entry in entries] == [tmp_path / f"{name}.edf" for name in names]
    assert all(entry.order_known for entry in entries)


def test_time_order_by_start_time(tmp_path):
    for name, start in [("a", "02.03.2410.00.00"), ("b", "01.03.2423.00.00"), ("c", "01.01.8500.00.00")]:
        save(tmp_path / f"{name}.edf", edf_bytes([signal("Cz")], start=start))
    entries = sorted(find_recordings([tmp_path]), key=time_order)
    assert [(entry.path.stem, entry.order_known) for entry in entries] == [("c", False), ("b", True), ("a", True)]
