import csv
import shutil

import joblib
import numpy as np
import pytest
from sklearn.tree import DecisionTreeClassifier

from ictus import AlarmSettings, Pipeline, load_model
from ictus_models import export_model
from support.labelled import write_subjects
from support.recording_files import RESAVED, save

FEATURES = ["line_length", "band_power(low=2, high=8)"]
WORDS = ("--feature", *FEATURES, "--raw", "--window", 8, "--hop", 2, "--resample", 128, "--highpass", 0, "--notch", 50)
PIPELINE = Pipeline(FEATURES, rate_hz=128, window_s=8, hop_s=2, highpass_hz=None, notch_hz=[50])


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write_subjects(tmp_path_factory.mktemp("data"), subjects=2)


@pytest.fixture
def table(cli, data, tmp_path):
    """Makes a table, and fits a tree on it by position, as programs written for version 1 do."""

    def make(source=data / "sub-01_run-1_eeg.edf"):
        assert cli("features", source, *WORDS, "-o", tmp_path / "f.csv")[0] == 0
        cells = np.loadtxt(tmp_path / "f.csv", str, delimiter=",", skiprows=1)
        rows = cells[:, 4 : 6 if source.is_dir() else None].astype(int)
        joblib.dump(DecisionTreeClassifier(max_depth=2).fit(rows, cells[:, 3]), tmp_path / "tree.joblib")
        return tmp_path / "f.csv"

    return make


@pytest.fixture
def export(cli, tmp_path):
    def run(samples, *words):
        path = tmp_path / "m.onnx"
        status, _, error = cli("export", tmp_path / "tree.joblib", "--samples", samples, "-o", path, *words)
        assert status == (0 if path.exists() else 2)
        return path.exists() and load_model(path), error

    return run


def test_the_model_has_the_table_s_pipeline_and_python_s_alarm(table, export, tmp_path):
    model, error = export(table())
    assert (model.pipeline, error) == (PIPELINE, "")
    tree = joblib.load(tmp_path / "tree.joblib")
    assert model.alarm == export_model(tree, tmp_path / "p.onnx", PIPELINE, model._manifest.known_inputs).alarm
    assert export(tmp_path / "f.csv", "--threshold", 0.8)[0].alarm == AlarmSettings(threshold=0.8)


def test_a_table_of_several_carries_pipeline_and_subjects_wherever_it_goes(table, export, data, tmp_path):
    header, *rows = csv.reader(table(data).read_text().splitlines())
    with (tmp_path / "resaved.csv").open("w", encoding="utf-16") as file:
        csv.writer(file, delimiter=";").writerows([header, *rows[::-2]])
    model, error = export(tmp_path / "resaved.csv")
    assert (model.pipeline, model.provenance["subjects"], error) == (PIPELINE, ["sub-01", "sub-02"], "")


@pytest.mark.parametrize("way", ["UTF-16", "Windows line ends", "a title"])
def test_a_table_of_version_1_exports_as_it_did_with_a_warning(table, export, tmp_path, way):
    model, error = export(save(tmp_path / "old.csv", RESAVED[way](table().read_text())))
    assert model.pipeline == Pipeline(FEATURES, 64, 4, 1, 1, 25, (50, 60))
    assert model.alarm == AlarmSettings(smoothing=7, persistence=1, release_share=0.75)
    assert "does not state its pipeline" in error and "first window ends at 8.0 s" in error


def test_like_gives_a_pipeline_only_to_a_table_that_states_none(table, export, tmp_path):
    export(path := table())
    like = (tmp_path / "m.onnx").rename(tmp_path / "like.onnx")
    assert export(shutil.copy(path, tmp_path / "old.csv"), "--like", like)[0].pipeline == PIPELINE
    model, error = export(path, "--like", save(tmp_path / "default.onnx", load_model()._content))
    assert model.pipeline == PIPELINE and "the table's are used" in error


def test_a_stamp_that_may_be_of_another_table_is_reported(table, export):
    header, _, *rows = (path := table()).read_text().splitlines(keepends=True)
    assert "does not start as it did" in export(save(path, "".join([header, *rows])))[1]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("window_s=8", "window_s=4", "different pipelines"),
        ("features/2", "features/3", "upgrade ictus"),
        ("rate_hz=128", "rate_hz=fast", "stamp of its pipeline is damaged"),
        ("background,", "background,0.", "--raw"),
    ],
)
def test_a_table_that_would_mislead_is_refused(table, export, data, old, new, cause):
    path = table(data)
    model, error = export(save(path, path.read_text().replace(old, new, 1)))
    assert not model and cause in error


def test_unlabelled_rows_of_version_1_make_no_class_without_a_name(table, export, tmp_path):
    path = table()
    joblib.dump(DecisionTreeClassifier().fit([[0, 0], [9, 9]], ["", "seizure"]), tmp_path / "tree.joblib")
    model, error = export(path)
    assert model.classes == ("background", "seizure") and "without a label" in error


def test_recordings_set_the_presets_and_count_as_seen(table, export, data):
    path, words = table(), ("--subjects", "sub-01", "--jobs", 1, "--recordings")
    model, error = export(path, *words, data / "sub-02_run-1_eeg.edf")
    assert set(model.presets) == {"sensitive", "balanced", "quiet"} and "fitted on" not in error
    assert model.provenance["subjects"] == ["sub-01", "sub-02"]
    assert "was fitted on (sub-01)" in export(path, *words, data)[1]
