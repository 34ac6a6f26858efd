import csv

import pytest

from ictus_sim._labels import DetectedEvent, write_events
from support.labelled import write_synthetic_edf


@pytest.fixture
def reference(tmp_path):
    """Two subjects as SzCORE lays them out. The second one's labels round its length down."""
    for subject, seconds, seizures, stated_s in (("01", 100, [(60, 90)], 100), ("02", 10, [], 9.99)):
        stem = tmp_path / f"bids/sub-{subject}/ses-01/eeg/sub-{subject}_ses-01_run-00"
        write_synthetic_edf(stem.with_name(f"{stem.name}_eeg.edf"), seconds, seizures, labelled=False)
        events = [DetectedEvent(onset, offset - onset, None) for onset, offset in seizures]
        write_events(stem.with_name(f"{stem.name}_events.tsv"), events, stated_s, None)
    return tmp_path / "bids"


def event_files(folder):
    paths = sorted(folder.glob("sub-*/**/*.tsv"))
    return {
        path.relative_to(folder): list(csv.DictReader(path.read_text().splitlines(), delimiter="\t")) for path in paths
    }


def test_each_event_file_lies_under_its_reference_s_path_with_its_length(cli, reference, tmp_path):
    for part in (reference, reference / "sub-02"):
        assert cli("replay", part, "-o", tmp_path / "out", "--bids")[::2] == (0, "")
    labels, detections = event_files(reference), event_files(tmp_path / "out")
    assert list(detections) == list(labels)
    for path, (row,) in detections.items():
        assert all(row[key] == labels[path][0][key] for key in ("eventType", "recordingDuration"))


@pytest.mark.parametrize("output", ["bids", "link", "bids/sub-01/results", "copy"])
def test_the_reference_is_never_written_over_or_into(cli, reference, tmp_path, output):
    (tmp_path / "link").symlink_to(reference)
    for path in event_files(reference):
        (tmp_path / "copy" / path).parent.mkdir(parents=True)
        (tmp_path / "copy" / path).write_bytes((reference / path).read_bytes())
    before = event_files(reference), event_files(tmp_path / "copy")
    status, _, error = cli("replay", reference, "-o", tmp_path / output, "--bids")
    assert status == 2 and "reference labels" in error
    assert (event_files(reference), event_files(tmp_path / "copy")) == before


def test_the_flag_is_hinted_at_and_needs_a_folder(cli, reference, tmp_path):
    status, _, error = cli("replay", reference / "sub-02", "-o", tmp_path / "out")
    assert status == 0 and "--bids" in error
    assert cli("replay", reference, "--bids")[0] == 2
