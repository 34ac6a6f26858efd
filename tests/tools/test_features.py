import csv
import io

import numpy as np
import pytest

from ictus import Detector, load_model
from ictus_models._recipes import BUBBLE
from ictus_sim import open_recording
from support.recording_files import edf_bytes, save, signal


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.fixture
def path(tmp_path):
    signals = [signal("C3-P3", seconds=20), signal("=cmd", seconds=20), signal("C4-P4", counts=np.zeros(20 * 128))]
    return save(tmp_path / "eeg.edf", edf_bytes(signals, notes=[(10, 6, "seizure")]))


def test_raw_rows_are_what_the_detector_gives_its_model(cli, path, tmp_path):
    status, out, _ = cli("features", path, "--raw", "-o", tmp_path / "new" / "out.csv")
    assert (status, out) == (0, "")
    model, recording, windows = load_model(), open_recording(path, channels="1,3"), []
    detector = Detector(model, recording.format, on_windows=windows.append)
    for block in recording.blocks():
        detector.push(block)
    header, *rows = csv.reader((tmp_path / "new" / "out.csv").read_text().splitlines())
    assert header == ["time_s", "channel", "quality", "label", *model.pipeline.features]
    expected = np.concatenate([batch.features for batch in windows]).reshape(len(rows), -1)
    assert np.array([row[4:] for row in rows], int).tolist() == expected.tolist()


def test_rows_name_time_channel_quality_and_label(cli, path):
    rows = table(cli("features", path, "--feature", "power", "--window", 4, "--hop", 2, "--channels", "1-3")[1])
    assert [(row["channel"], row["quality"]) for row in rows[:3]] == [
        ("C3-P3", "ok"),
        ("C4-P4", "flat"),
        ("'=cmd", "ok"),
    ]
    assert [float(row["time_s"]) for row in rows[::3]] == list(range(4, 21, 2))
    assert [row["time_s"] for row in rows[::3] if row["label"] == "seizure"] == ["12.0", "14.0", "16.0", "18.0"]


def test_values_are_in_natural_units_and_filters_can_be_left_out(cli, tmp_path):
    wave = 400 * np.sin(2 * np.pi * 50 * np.arange(12 * 256) / 256)  # 40 uV
    path = save(tmp_path / "hum.edf", edf_bytes([signal("C3-P3", rate=256, counts=np.rint(wave))]))
    words = ("features", path, "--feature", "power", "dominant_frequency", "--resample", 256, "--lowpass", 0)
    last = table(cli(*words, "--notch", 0)[1])[-1]
    assert (float(last["power"]), float(last["dominant_frequency"])) == pytest.approx((np.log2(800), 50), abs=0.02)
    assert last["label"] == "background"
    assert float(table(cli(*words, "--notch", 50)[1])[-1]["power"]) < 0


def test_a_change_is_zero_until_there_is_a_background(cli, path):
    rows = table(cli("features", path, "--feature", "power | change(after=3)", "--channels", 1)[1])
    assert [row["power | change(after=3)"] == "0.00000" for row in rows[:5]] == [True, True, True, False, False]


def test_a_recipe_gives_its_features(cli, path):
    assert tuple(table(cli("features", path, "--recipe", "bubble")[1])[0])[4:] == BUBBLE.pipeline.features


def test_times_stay_true_after_a_gap(cli, tmp_path):
    path = save(tmp_path / "gap.edf", edf_bytes([signal("C3-P3", seconds=8)], times=[0, 1, 2, 3, 50, 51, 52, 53]))
    rows = table(cli("features", path, "--feature", "power", "--window", 4)[1])
    assert [float(row["time_s"]) for row in rows] == [4, 54]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--feature", "sample_entropi"], "did you mean sample_entropy"),
        (["--feature", "power", "--window", 60], "shorter --window"),
        (["--window", "nan"], "window_s"),
        (["--recipe", "nothing"], "mplzc"),
        (["--recipe", "mra", "--model", "any.onnx"], "not both"),
    ],
)
def test_bad_usage_gives_one_message_and_no_file(cli, path, tmp_path, words, complaint):
    status, out, err = cli("features", path, *words, "-o", tmp_path / "out.csv")
    assert (status, out) == (2, "")
    assert complaint in err
    assert list(tmp_path.iterdir()) == [path]


def test_folders_give_one_table_with_subjects_and_go_on_past_a_bad_file(cli, tmp_path):
    save(tmp_path / "a.edf", edf_bytes([signal("C3", seconds=6)], notes=[(3, 3, "seizure")]))
    save(tmp_path / "b.edf", edf_bytes([signal("C3", seconds=5)]))
    save(tmp_path / "short.edf", edf_bytes([signal("C3", seconds=2)]))
    save(tmp_path / "manifest.csv", "file,subject\na.edf,ann\nb.edf,=bob\nlost.edf,ann\nshort.edf,ann\n")
    status, out, err = cli("features", tmp_path, "--feature", "power", "--window", 4, "--hop", 1)
    assert status == 2 and "lost.edf" in err and "short.edf: no window" in err and "b.edf and 1 more: no labels" in err
    assert [(row["subject"], row["label"]) for row in table(out)] == [
        ("ann", "background"),
        *[("ann", "seizure")] * 2,
        *[("'=bob", "background")] * 2,
    ]
    assert cli("features", tmp_path, "-o", tmp_path / "a.edf")[0] == 2


def test_neither_the_input_nor_a_folder_is_overwritten(cli, path):
    before = path.read_bytes()
    assert [cli("features", path, "-o", output)[0] for output in (path, path.parent)] == [2, 2]
    assert path.read_bytes() == before
