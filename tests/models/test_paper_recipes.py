import warnings

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ictus import Detector, IctusError, Pipeline
from ictus._classify import OnnxClassifier
from ictus_models import _export, export_model
from ictus_models._export import estimator_scores
from ictus_models._recipes import AAPE, MRA, PAPER_RECIPES
from ictus_sim._synthetic import synthetic_recording

ON_THE_INTEGER_ENGINE = ("aape", "mdisten", "bubble")


def like_entropies(count, width, classes=2):
    """Small spreads around a large mean, and classes that overlap: the hard case for float32."""
    rng = np.random.default_rng(0)
    normal = rng.normal(size=(count, width))
    labels = np.digitize(normal[:, 0] + normal[:, -1] + rng.normal(size=count), np.linspace(-2, 2, classes + 1)[1:-1])
    return np.rint(normal * np.geomspace(100, 3000, width) + 60_000), labels


def exported(folder, estimator, pipeline, classes=("background", "seizure"), count=600):
    rows, labels = like_entropies(count, len(pipeline.features), len(classes))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # networks stop before they converge
        estimator.fit(rows, labels)
    model = export_model(estimator, folder / "model.onnx", pipeline, rows, classes=classes)
    scores = OnnxClassifier(model._content).probabilities(rows.astype(np.float32))
    return model, np.abs(scores - estimator_scores(estimator, rows)).max(axis=1)


@pytest.mark.parametrize("recipe", PAPER_RECIPES, ids=lambda recipe: recipe.name)
def test_a_recipe_exports_and_streams(recipe, tmp_path):
    model, errors = exported(tmp_path, recipe.estimator(0), recipe.pipeline, recipe.classes)
    assert np.quantile(errors, 0.98) <= 1e-5
    recording, windows = synthetic_recording(15, channels=2), []
    engine = "integer" if recipe.name in ON_THE_INTEGER_ENGINE else "onnx"
    detector = Detector(model, recording.format, engine=engine, on_windows=windows.append)
    for block in recording.blocks():
        detector.push(block)
    features = np.concatenate([batch.features for batch in windows])
    assert (np.ptp(features, axis=(0, 1)) > 0).all()
    assert 0 <= detector.score <= 1


def test_a_large_svm_exports_exactly(tmp_path):
    assert exported(tmp_path, MRA.estimator(0), MRA.pipeline, count=3000)[1].max() <= 1e-6


def test_nearest_neighbours_export(tmp_path):
    estimator = make_pipeline(StandardScaler(), KNeighborsClassifier())
    assert exported(tmp_path, estimator, Pipeline(["power", "line_length", "asymmetry"]))[1].max() <= 1e-5


def test_a_few_wrong_answers_do_not_pass_for_steps(tmp_path, monkeypatch):
    class Faulty(OnnxClassifier):
        def probabilities(self, rows):
            scores = super().probabilities(rows)
            scores[0] += 0.01
            return scores

    monkeypatch.setattr(_export, "OnnxClassifier", Faulty)
    with pytest.raises(IctusError, match="ONNX and scikit-learn differ"):
        exported(tmp_path, AAPE.estimator(0), AAPE.pipeline, count=200)
