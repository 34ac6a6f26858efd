"""From a fitted scikit-learn estimator to a model file."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import skl2onnx
import sklearn
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, softmax

import ictus
from ictus import AlarmSettings, IctusError, Model, Pipeline
from ictus._alarm import LEVEL_KEY, PREICTAL, SEIZURE, calm
from ictus._classify import CHECKSUM_KEY, EXPORT_TOLERANCE, MANIFEST_KEY, OnnxClassifier, checksum
from ictus._detector import MAX_MODEL_BYTES, Manifest, parse_model
from ictus._files import write_whole
from ictus._fixed import FEATURE_LIMIT
from ictus_models._conversion import convert

_KNOWN_ANSWERS = 24
_CHECKED_ROWS = 20_000
_NUDGE = 1 / 16
_NUDGES = 32
_MOST_ON_EDGE = 0.02


def export_model(
    estimator: Any,
    path: str | os.PathLike[str],
    pipeline: Pipeline,
    samples: ArrayLike,
    *,
    classes: Sequence[str] | None = None,
    alarm: AlarmSettings | None = None,
    presets: Mapping[str, float] | None = None,
    subjects: Sequence[str] = (),
) -> Model:
    """Write a classifier that was fitted on the integer features of `pipeline` as a model file.

    `samples` are rows of such features. On them, onnxruntime must agree with the estimator within 1e-5, and a few are
    stored with the estimator's answers. If float32 cannot do that, the graph computes in float64. Up to 2% of the rows
    may lie on a step, such as a tree's threshold behind PCA, and agree only once moved by 1/16 of their last bit.

    `classes` names `estimator.classes_`, one of them `"seizure"`; of two unnamed classes the second is the seizure.
    `subjects` are those trained on, whom an evaluation must not count as unseen.
    """
    model = build_model(
        estimator,
        pipeline,
        samples,
        name=Path(path).stem,
        classes=classes,
        alarm=alarm or AlarmSettings(),
        presets=presets or {},
        provenance={"subjects": sorted(subjects)},
    )
    write_whole(Path(path), model._content)
    return replace(model, _source=str(path))


def build_model(
    estimator: Any,
    pipeline: Pipeline,
    samples: ArrayLike,
    *,
    name: str,
    classes: Sequence[str] | None,
    alarm: AlarmSettings,
    presets: Mapping[str, float],
    provenance: Mapping[str, object],
) -> Model:
    names = _class_names(estimator, classes)
    rows = _feature_rows(samples, estimator, pipeline)
    expected = estimator_scores(estimator, rows)
    graph, agreeing = _faithful_graph(estimator, rows, expected)
    rows, expected = rows[agreeing], expected[agreeing]
    # Spread over the range of scores, so that the answers exercise the whole model.
    ranked = np.argsort(expected[:, names.index(SEIZURE)] if SEIZURE in names else expected[:, 0], kind="stable")
    known = np.unique(ranked[np.linspace(0, len(rows) - 1, _KNOWN_ANSWERS).astype(int)])
    made_with = {"ictus": ictus.__version__, "scikit-learn": sklearn.__version__, "skl2onnx": skl2onnx.__version__}
    manifest = Manifest(
        name=name,
        pipeline=pipeline,
        alarm=alarm,
        classes=names,
        known_inputs=rows[known].tolist(),
        known_outputs=expected[known].round(8).tolist(),
        presets=dict(presets),
        provenance={**provenance, **_warning_level(names, expected), "made_with": made_with},
    )
    return seal(graph, manifest)


def seal(graph: onnx.ModelProto, manifest: Manifest) -> Model:
    """Join a graph and its manifest, and prove that the result loads."""
    manifest_text = manifest.to_json()
    seal_text = checksum(graph.SerializeToString(), manifest_text)
    onnx.helper.set_model_props(graph, {MANIFEST_KEY: manifest_text, CHECKSUM_KEY: seal_text})
    content = graph.SerializeToString()
    if len(content) > MAX_MODEL_BYTES:
        raise IctusError(f"the model would be larger than the limit of {MAX_MODEL_BYTES >> 20} MiB")
    model = parse_model(content, manifest.name)
    model._classifier("onnx")
    return model


def revise(model: Model, **changes: Any) -> Model:
    """The same graph under a changed manifest."""
    return seal(onnx.load_from_string(model._content), replace(model._manifest, **changes))


def estimator_scores(estimator: Any, rows: NDArray[Any]) -> NDArray[np.float64]:
    """Probabilities or, from an estimator that has none, its decision values squashed to 0..1."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "X does not have valid feature names")
        if hasattr(estimator, "predict_proba"):
            return estimator.predict_proba(rows.astype(np.float64))
        decision = estimator.decision_function(rows.astype(np.float64))
    return expit(np.column_stack([-decision, decision])) if decision.ndim == 1 else softmax(decision, axis=1)


def _class_names(estimator: Any, classes: Sequence[str] | None) -> list[str]:
    if not hasattr(estimator, "classes_"):
        raise IctusError(f"{type(estimator).__name__} is not a fitted scikit-learn classifier")
    own = [str(label) for label in estimator.classes_]
    if classes is None:
        unnamed_pair = len(own) == 2 and np.asarray(estimator.classes_).dtype.kind in "biuf"
        return ["background", SEIZURE] if unnamed_pair else own
    if len(classes) != len(own):
        raise IctusError(f"{len(classes)} class names were given for the estimator's classes {', '.join(own)}")
    return list(classes)


def _feature_rows(samples: ArrayLike, estimator: Any, pipeline: Pipeline) -> NDArray[np.int32]:
    rows, width = np.asarray(samples), len(pipeline.features)
    if getattr(estimator, "n_features_in_", width) != width:
        raise IctusError(f"the estimator was fitted on {estimator.n_features_in_} features; the pipeline has {width}")
    if rows.ndim != 2 or rows.shape[1] != width or not len(rows):
        raise IctusError(f"samples must be rows of {width} features, not the shape {rows.shape}")
    if not (np.abs(rows) <= FEATURE_LIMIT).all() or (rows != np.rint(rows)).any():
        raise IctusError(
            "samples must be ictus's Q16.16 integer features; fit on those, since a board computes no others"
        )
    return rows[:: -(-len(rows) // _CHECKED_ROWS)].astype(np.int32)


def _warning_level(classes: Sequence[str], scores: NDArray[np.float64]) -> dict[str, float]:
    """The mean calm output during seizures. Samples come without labels, so each counts by its seizure score."""
    if len(classes) < 3 or not {SEIZURE, PREICTAL} <= set(classes):
        return {}
    weights = scores[:, classes.index(SEIZURE)] + np.finfo(float).tiny
    return {LEVEL_KEY: round(float(np.average(calm(scores, classes), weights=weights)), 6)}


def _faithful_graph(
    estimator: Any, rows: NDArray[np.int32], expected: NDArray[np.float64]
) -> tuple[onnx.ModelProto, NDArray[np.bool_]]:
    """A graph that passes `_compare`, and the rows on which it agrees outright. float32 suits every engine."""
    shape = rows.shape[1], expected.shape[1]
    graph = convert(estimator, *shape)
    try:
        return graph, _compare(graph, estimator, rows, expected)
    except IctusError as in_float32:
        try:
            graph = convert(estimator, *shape, double=True)
            return graph, _compare(graph, estimator, rows, expected)
        except IctusError:
            raise in_float32 from None


def _compare(
    graph: onnx.ModelProto, estimator: Any, rows: NDArray[np.int32], expected: NDArray[np.float64]
) -> NDArray[np.bool_]:
    scores = OnnxClassifier(graph.SerializeToString()).probabilities(rows.astype(np.float32))
    if scores.shape != expected.shape:
        raise IctusError(f"the ONNX graph gives scores of shape {scores.shape}, and scikit-learn {expected.shape}")
    errors = np.abs(scores - expected).max(axis=1)
    differing = ~(errors <= EXPORT_TOLERANCE)
    if differing.mean() > _MOST_ON_EDGE or not all(
        _on_a_step(estimator, rows[index], scores[index]) for index in np.flatnonzero(differing)
    ):
        raise IctusError(
            f"ONNX and scikit-learn differ by up to {errors.max():.2g}, over the limit of {EXPORT_TOLERANCE:g}, on "
            f"{differing.sum()} of {len(rows)} samples. ONNX computes in float32: put a "
            "StandardScaler before a linear model, network or SVM, and nothing before trees"
        )
    return ~differing


def _on_a_step(estimator: Any, row: NDArray[np.int32], answer: NDArray[np.float32]) -> bool:
    """Whether the estimator's score is flat around `row` but for steps, and `answer` on one side of them."""
    nudged = row + np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, (_NUDGES, len(row)))
    nearby = estimator_scores(estimator, nudged)
    stepped = len(np.unique(nearby, axis=0)) <= _NUDGES // 2
    return stepped and bool((np.abs(nearby - answer).max(axis=1) <= EXPORT_TOLERANCE).any())
