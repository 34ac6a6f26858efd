import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from ictus import IctusError, Pipeline, load_model
from ictus_models import export_model, window_features
from ictus_models._export import estimator_scores
from ictus_sim import synthetic_recording

PIPELINE = Pipeline(["line_length", "permutation_entropy", "bubble_entropy", "band_power(low=2, high=8)"])


@pytest.fixture(scope="module")
def table():
    return window_features(synthetic_recording(120, channels=4, seizures=[(60, 100)]), PIPELINE)


def test_window_features_label_the_seizure(table):
    rows, labels = table
    assert rows.shape == (117 * 4, 4) and labels.sum() == 40 * 4


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        HistGradientBoostingClassifier(max_iter=10),
        RandomForestClassifier(10, random_state=0),
        make_pipeline(PCA(2), DecisionTreeClassifier(random_state=0)),
        *(
            make_pipeline(StandardScaler(), last)
            for last in (
                LogisticRegression(),
                LinearSVC(),
                SVC(kernel="linear"),
                SVC(),
                KNeighborsClassifier(),
                MLPClassifier((5,), random_state=0),
            )
        ),
    ],
    ids=lambda estimator: str(estimator).split("(")[-2][-25:].strip(),
)
def test_an_exported_estimator_scores_unseen_rows_as_it_did(estimator, table, tmp_path):
    rows, labels = table
    export_model(estimator.fit(rows[::2], labels[::2]), tmp_path / "m.onnx", PIPELINE, rows[::2], subjects=["a"])
    model = load_model(tmp_path / "m.onnx")
    scores = model._classifier("onnx").scores(rows[None, 1::2])[0] / 65536
    assert scores == pytest.approx(estimator_scores(estimator, rows[1::2]), abs=2e-5)
    assert (model.pipeline, model.classes, model.provenance["subjects"]) == (PIPELINE, ("background", "seizure"), ["a"])


def test_what_cannot_be_a_model_is_refused_and_nothing_is_written(table, tmp_path):
    rows, labels = table
    tree = DecisionTreeClassifier().fit(rows, labels)
    for estimator, samples, cause in (
        (DecisionTreeClassifier(), rows, "not a fitted"),
        (LinearRegression().fit(rows, labels), rows, "not a fitted"),
        (DecisionTreeClassifier().fit(rows[:, :3], labels), rows, "3 features"),
        (DecisionTreeClassifier().fit(rows, np.where(labels, "a", "b")), rows, "one called 'seizure'"),
        (tree, rows / 65536, "integer features"),
    ):
        with pytest.raises(IctusError, match=cause):
            export_model(estimator, tmp_path / "m.onnx", PIPELINE, samples)
    assert not list(tmp_path.iterdir())


def test_a_graph_that_disagrees_with_its_estimator_is_refused(table, tmp_path, monkeypatch):
    tree, honest = DecisionTreeClassifier().fit(*table), DecisionTreeClassifier.predict_proba
    monkeypatch.setattr(DecisionTreeClassifier, "predict_proba", lambda self, rows: honest(self, rows) * 0.9999)
    with pytest.raises(IctusError, match="differ by up to"):
        export_model(tree, tmp_path / "m.onnx", PIPELINE, table[0])
