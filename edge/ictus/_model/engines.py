"""Chooses what runs a model's graph, and checks it against the model's known answers."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ictus._errors import DamagedModelError, IctusError
from ictus._features.entry import ONE
from ictus._model.manifest import Manifest
from ictus._model.onnx_engine import OnnxClassifier

ENGINES = ("onnx", "integer")


class Classifier(Protocol):
    engine: str
    tolerance: float
    """How far a score may be from the trained estimator's."""

    def scores(self, features: NDArray[np.int32]) -> NDArray[np.int32]:
        """Q16.16 scores (window, channel, class) for features (window, channel, feature)."""
        ...


def open_classifier(content: bytes, manifest: Manifest, engine: str | None) -> Classifier:
    if engine not in (None, *ENGINES):
        raise IctusError(f"there is no engine {engine!r}; choose {' or '.join(ENGINES)}")
    classifier = OnnxClassifier(content)
    scores = classifier.scores(np.array([manifest.known_inputs], np.int32))[0] / ONE
    expected = np.array(manifest.known_outputs)
    if scores.shape != expected.shape or not np.abs(scores - expected).max() <= classifier.tolerance:
        raise DamagedModelError(
            f"the {classifier.engine} engine does not give the answers stored in the model; "
            "the model is damaged, or this release of the engine computes differently"
        )
    return classifier
