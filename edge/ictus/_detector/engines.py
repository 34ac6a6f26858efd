"""Chooses what runs a model's graph, and checks it against the model's known answers."""

import ctypes
from contextlib import suppress
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ictus._classify import IntegerClassifier, OnnxClassifier, UnsupportedGraphError
from ictus._detector.manifest import Manifest
from ictus._errors import DamagedModelError, IctusError
from ictus._fixed import ONE
from ictus._folder import deployed_folder

ENGINES = ("onnx", "integer")


class Classifier(Protocol):
    engine: str
    tolerance: float
    """How far a score may be from the trained estimator's."""

    def scores(self, features: NDArray[np.int32]) -> NDArray[np.int32]:
        """Q16.16 scores (window, channel, class) for features (window, channel, feature)."""
        ...


def open_classifier(content: bytes, manifest: Manifest, engine: str | None) -> Classifier:
    """By default a host takes onnxruntime, and a deployed folder the integer engine if it can run the graph."""
    if engine not in (None, *ENGINES):
        raise IctusError(f"there is no engine {engine!r}; choose {' or '.join(ENGINES)}")
    if engine is None and deployed_folder():
        return _open_leanest(content, manifest)
    if engine == "integer":
        return _checked(IntegerClassifier(content, len(manifest.pipeline.features)), manifest)
    return _checked(_frugal_onnx(content) if deployed_folder() else OnnxClassifier(content), manifest)


@lru_cache(maxsize=1)
def _frugal_onnx(content: bytes) -> Classifier:
    """Loading a forest leaves megabytes of freed memory behind, so load it once and hand those back."""
    classifier = OnnxClassifier(content)
    with suppress(AttributeError):  # Only glibc has this.
        ctypes.CDLL(None).malloc_trim(0)
    return classifier


def _open_leanest(content: bytes, manifest: Manifest) -> Classifier:
    try:
        return open_classifier(content, manifest, "integer")
    except (UnsupportedGraphError, DamagedModelError) as refusal:
        try:
            return open_classifier(content, manifest, "onnx")
        except IctusError as error:
            raise type(error)(f"{refusal}; and {error}") from None


def _checked(classifier: Classifier, manifest: Manifest) -> Classifier:
    scores = classifier.scores(np.array([manifest.known_inputs], np.int32))[0] / ONE
    expected = np.array(manifest.known_outputs)
    if scores.shape != expected.shape or not np.abs(scores - expected).max() <= classifier.tolerance:
        raise DamagedModelError(
            f"the {classifier.engine} engine does not give the answers stored in the model; "
            "the model is damaged, or this release of the engine computes differently"
        )
    return classifier
