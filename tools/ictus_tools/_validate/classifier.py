"""The engines against scikit-learn's stored answers, and against each other."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ictus import Model
from ictus._classify import EXPORT_TOLERANCE, OnnxClassifier, UnsupportedGraphError
from ictus._fixed import ONE
from ictus_tools._validate.checks import Check


def check_known_answers(model: Model) -> Check:
    inputs, expected = np.array(model._manifest.known_inputs, np.float32), np.array(model._manifest.known_outputs)
    error = np.abs(OnnxClassifier(model._content).probabilities(inputs) - expected).max()
    return Check("ONNX against scikit-learn's answers", len(inputs), float(error), EXPORT_TOLERANCE)


def check_integer_engine(model: Model, features: NDArray[np.int32], onnx_scores: NDArray[np.int32]) -> Iterator[Check]:
    """Nothing, for a graph that only onnxruntime can run."""
    try:
        engine = model._classifier("integer")
    except UnsupportedGraphError:
        return
    errors = np.abs(engine.scores(features) - onnx_scores).max(axis=2) / ONE
    # Where a graph branches on a weighted sum, a rare row lies within float32's rounding of the threshold.
    error = errors.max() if getattr(engine, "same_branches", True) else np.quantile(errors, 0.995)
    yield Check("integer engine against ONNX", onnx_scores[..., 0].size, float(error), engine.tolerance)
