import numpy as np
import pytest
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import (
    AdaBoostClassifier,
    HistGradientBoostingClassifier,
    RandomForestClassifier,
    VotingClassifier,
)
from sklearn.linear_model import LinearRegression, LogisticRegression, RidgeClassifier, RidgeClassifierCV
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from ictus import Detector, IctusError, IctusWarning, Pipeline, load_model
from ictus_models import export_model, window_features
from ictus_models._export import estimator_scores
from ictus_sim import synthetic_recording
from support.estimators import feature_rows, fitted_model, labels_of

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


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    "make",
    [
        LinearDiscriminantAnalysis,
        lambda: make_pipeline(StandardScaler(), LinearDiscriminantAnalysis()),
        lambda: make_pipeline(StandardScaler(), GridSearchCV(RidgeClassifier(), {"alpha": [1, 2]})),
        RidgeClassifierCV,
        lambda: AdaBoostClassifier(n_estimators=10),
        lambda: make_pipeline(
            StandardScaler(), AdaBoostClassifier(DecisionTreeClassifier(max_depth=3), n_estimators=5)
        ),
        lambda: VotingClassifier([("a", LinearDiscriminantAnalysis()), ("b", DecisionTreeClassifier())], voting="soft"),
    ],
)
def test_estimators_that_skl2onnx_gets_wrong_run_on_both_engines(make, classes):
    estimator, rows, unseen = make(), feature_rows(300), feature_rows(200, seed=1)
    labels = labels_of(rows, classes).astype(bool if classes == 2 else int)
    model = fitted_model(estimator, classes=classes, rows=rows, labels=labels)
    assert estimator.classes_.dtype == labels.dtype
    for engine in ("onnx", "integer"):
        scores = model._classifier(engine).scores(unseen[None])[0] / 65536
        assert scores == pytest.approx(estimator_scores(estimator, unseen), abs=3e-5)


def test_boolean_labels_deep_inside_an_estimator(table, tmp_path):
    boosted = make_pipeline(StandardScaler(), AdaBoostClassifier(LogisticRegression(), n_estimators=3)).fit(*table)
    assert export_model(boosted, tmp_path / "m.onnx", PIPELINE, table[0]).classes == ("background", "seizure")


def test_a_converter_s_fault_is_not_blamed_on_rounding(table, tmp_path):
    calibrated = CalibratedClassifierCV(make_pipeline(StandardScaler(), LogisticRegression())).fit(*table)
    with pytest.raises(IctusError, match="converter for CalibratedClassifierCV") as refusal:
        export_model(calibrated, tmp_path / "m.onnx", PIPELINE, table[0])
    assert "float32" not in str(refusal.value) and "Scaler" not in str(refusal.value)


def test_recordings_set_the_presets_and_join_those_seen(table, tmp_path):
    estimator = make_pipeline(StandardScaler(), LogisticRegression()).fit(*table)
    other = synthetic_recording(150, channels=2, seizures=[(20, 40)], seed=5)
    with pytest.warns(IctusWarning, match="seizure-free hours"):
        model = export_model(estimator, tmp_path / "m.onnx", PIPELINE, table[0], subjects=["a"], recordings=[other])
    assert load_model(tmp_path / "m.onnx").presets == model.presets
    assert model.presets["sensitive"] <= model.presets["balanced"] == model.alarm.threshold <= model.presets["quiet"]
    assert model.provenance["subjects"] == ["a", other.name] and model.provenance["fingerprints"]
    detector = Detector(model, other.format)
    onsets = [event.t for block in other.blocks() for event in detector.push(block) if event.kind == "alarm_on"]
    assert len(onsets) == 1 and 20 < onsets[0] < 44


def test_what_cannot_be_a_model_is_refused_and_nothing_is_written(table, tmp_path):
    rows, labels = table
    tree = DecisionTreeClassifier().fit(rows, labels)
    for estimator, samples, cause in (
        (DecisionTreeClassifier(), rows, "not a fitted"),
        (LinearRegression().fit(rows, labels), rows, "not a fitted"),
        (DecisionTreeClassifier().fit(rows[:, :3], labels), rows, "3 features"),
        (DecisionTreeClassifier().fit(rows, np.where(labels, "a", "b")), rows, "one called 'seizure'"),
        (VotingClassifier([("a", tree)]).fit(rows, labels), rows, "gives only classes"),
        (tree, rows / 65536, "integer features"),
    ):
        with pytest.raises(IctusError, match=cause):
            export_model(estimator, tmp_path / "m.onnx", PIPELINE, samples)
    assert not list(tmp_path.iterdir())


def test_columns_in_another_order_than_they_were_fitted_in_are_refused(table, tmp_path):
    tree = DecisionTreeClassifier().fit(*table)
    tree.feature_names_in_ = np.array(PIPELINE.features[::-1], object)
    with pytest.raises(IctusError, match="in this order"):
        export_model(tree, tmp_path / "m.onnx", PIPELINE, table[0])


def test_a_graph_that_disagrees_with_its_estimator_is_refused(table, tmp_path, monkeypatch):
    tree, honest = DecisionTreeClassifier().fit(*table), DecisionTreeClassifier.predict_proba
    monkeypatch.setattr(DecisionTreeClassifier, "predict_proba", lambda self, rows: honest(self, rows) * 0.9999)
    with pytest.raises(IctusError, match="differ by up to"):
        export_model(tree, tmp_path / "m.onnx", PIPELINE, table[0])
