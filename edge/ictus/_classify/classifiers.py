"""The classifiers of `ai.onnx.ml`, with the conventions that onnxruntime has for two classes."""

from itertools import accumulate, combinations, pairwise

import numpy as np

from ictus._classify.builder import Builder
from ictus._classify.forest import add_forest
from ictus._classify.graph import Node, UnsupportedGraphError
from ictus._classify.layout import SIGMOID, SOFTMAX
from ictus._classify.linear import Linear, product

_TRANSFORMS = {"LOGISTIC": SIGMOID, "SOFTMAX": SOFTMAX}
_BOTH_SIGNS = np.array([[-1.0, 1.0]])


def tree_ensemble(builder: Builder, node: Node, value: Linear) -> Linear:
    classes = len(node.integers("classlabels_int64s")) or len(list(node.strings("classlabels_strings")))
    one_score = classes == 2 and not np.count_nonzero(node.integers("class_ids"))
    scores = add_forest(builder, node, value, 1 if one_score else classes)
    if len(base := node.floats("base_values")):
        scores = scores.apply(np.add, base)
    if one_score:
        scores = scores.times(_BOTH_SIGNS)
        if node.text("post_transform", "NONE") == "NONE" and node.floats("class_weights").min() >= 0:
            scores = scores.apply(np.add, [1, 0])
    return _transformed(builder, node, scores)


def linear_classifier(builder: Builder, node: Node, value: Linear) -> Linear:
    scores = value.times(node.floats("coefficients").reshape(-1, value.width).T)
    return _transformed(builder, node, scores.apply(np.add, node.floats("intercepts")))


def support_vector_machine(builder: Builder, node: Node, value: Linear) -> Linear:
    """With a linear kernel, the support vectors of each pair of classes add up to one vector of weights."""
    if (kind := node.text("kernel_type", "LINEAR")) != "LINEAR":
        raise UnsupportedGraphError.because(f"it is an SVM with the kernel {kind[:20]!r}")
    if len(node.floats("prob_a")):
        raise UnsupportedGraphError.because("it is an SVM with calibrated probabilities")
    vectors = node.floats("support_vectors").reshape(-1, value.width)
    coefficients = node.floats("coefficients").reshape(-1, len(vectors))
    spans = [slice(*ends) for ends in pairwise(accumulate(node.integers("vectors_per_class").tolist(), initial=0))]
    weights = [
        product(coefficients[None, second - 1, spans[first]], vectors[spans[first]])
        + product(coefficients[None, first, spans[second]], vectors[spans[second]])
        for first, second in combinations(range(len(spans)), 2)
    ]
    scores = value.times(np.concatenate(weights).T).apply(np.add, node.floats("rho"))
    return _transformed(builder, node, scores.times(_BOTH_SIGNS) if len(spans) == 2 else scores)


def _transformed(builder: Builder, node: Node, scores: Linear) -> Linear:
    transform = node.text("post_transform", "NONE")
    if transform == "NONE":
        return scores
    if transform not in _TRANSFORMS:
        raise UnsupportedGraphError.because(f"it uses the transform {transform[:20]!r}")
    return builder.curve(_TRANSFORMS[transform], scores)
