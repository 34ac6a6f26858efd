"""Small models of every kind, fitted on made-up features whose scales differ as real ones do."""

import warnings

import numpy as np

from ictus import AlarmSettings, Pipeline
from ictus_models._export import build_model

CLASSES = ["background", "seizure", "preictal"]


def feature_rows(count, width=8, seed=0):
    """Correlated columns, from a spread of 1,000 around 60,000, like an entropy, to 300,000 around -500,000."""
    mixing = np.eye(width) + 0.3 * np.random.default_rng(width).normal(size=(width, width)) / np.sqrt(width)
    normal = np.random.default_rng(seed).normal(size=(count, width)) @ mixing
    return np.rint(normal * np.geomspace(1e3, 3e5, width) + np.linspace(6e4, -5e5, width)).astype(np.int32)


def labels_of(rows, classes):
    normal = (rows - rows.mean(axis=0)) / rows.std(axis=0)
    noise = np.random.default_rng(1).normal(size=len(rows))
    score = normal[:, 0] - normal[:, -1] + normal[:, 1] * normal[:, 2] + noise
    return np.digitize(score, np.quantile(score, np.arange(1, classes) / classes))


def seeded(estimator):
    return estimator.set_params(**{name: 0 for name in estimator.get_params() if name.endswith("random_state")})


def fitted_model(estimator, *, classes=2, rows=None, labels=None, pipeline=None):
    rows = feature_rows(600) if rows is None else rows
    pipeline = pipeline or Pipeline([f"band_power(low={1 + index / 8})" for index in range(rows.shape[1])])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Networks are stopped long before they converge.
        seeded(estimator).fit(rows.astype(np.float64), labels_of(rows, classes) if labels is None else labels)
    return build_model(
        estimator,
        pipeline,
        rows,
        name="test",
        classes=CLASSES[:classes],
        alarm=AlarmSettings(),
        presets={},
        provenance={},
    )
