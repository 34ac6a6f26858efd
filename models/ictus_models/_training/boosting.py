"""Goes on boosting a model that exists only as an ONNX graph."""

from dataclasses import replace
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from scipy.special import expit
from sklearn.tree import DecisionTreeRegressor

from ictus import IctusError, Model
from ictus._model.onnx_engine import OnnxClassifier
from ictus_models._export import seal

_TREES = 30
_DEPTH = 3
_LEARNING_RATE = 0.1
_LEAF_PENALTY = 50


class BoostedGraph:
    """The one node of a model of two classes and boosted trees."""

    def __init__(self, model: Model) -> None:
        self._model = model
        raw, node = self._fresh_copy()
        _attribute(node, "post_transform").s = b"NONE"
        self._raw = OnnxClassifier(raw.SerializeToString())

    def _fresh_copy(self) -> tuple[onnx.ModelProto, onnx.NodeProto]:
        proto = onnx.load_from_string(self._model._content)
        node, *rest = (node for node in proto.graph.node if node.op_type != "Identity")
        if (
            rest
            or node.op_type != "TreeEnsembleClassifier"
            or self._model.classes[1:] != ("seizure",)
            or not any(attribute.s == b"LOGISTIC" for attribute in node.attribute)
        ):
            raise IctusError(f"{self._model._source} is not boosted trees of two classes, so it can only be calibrated")
        return proto, node

    def margins(self, rows: NDArray[np.int32]) -> NDArray[np.float64]:
        """The logit of the seizure score."""
        return self._raw.probabilities(rows.astype(np.float32))[:, 1].astype(np.float64)

    def boosted_further(self, rows: NDArray[np.int32], labels: NDArray[np.int64], seed: int) -> Model:
        """Newton steps on the logistic loss. The known answers come from scikit-learn's trees, not the new graph."""
        proto, node = self._fresh_copy()
        known = np.array(self._model._manifest.known_inputs, np.int32)
        margins, known_margins = self.margins(rows), self.margins(known)
        for number in range(_TREES):
            scores = expit(margins)
            tree = DecisionTreeRegressor(
                max_depth=_DEPTH, min_samples_leaf=0.01, max_features=0.3, random_state=(seed + number) % (1 << 32)
            ).fit(rows, labels - scores)
            leaves, size = tree.apply(rows), tree.tree_.node_count
            pull, curvature = (
                np.bincount(leaves, labels - scores, size),
                np.bincount(leaves, scores * (1 - scores), size),
            )
            values = _LEARNING_RATE * pull / (curvature + _LEAF_PENALTY)
            margins += values[leaves]
            known_margins += values[tree.apply(known)]
            _append_tree(node, tree.tree_, values)
        answers = expit(np.column_stack([-known_margins, known_margins])).round(8).tolist()
        return seal(proto, replace(self._model._manifest, known_outputs=answers))


def _attribute(node: onnx.NodeProto, name: str) -> onnx.AttributeProto:
    return next((attribute for attribute in node.attribute if attribute.name == name), onnx.AttributeProto())


def _append_tree(node: onnx.NodeProto, tree: Any, values: NDArray[np.float64]) -> None:
    tree_id = max(_attribute(node, "nodes_treeids").ints) + 1
    is_leaf = tree.children_left < 0
    leaves = np.flatnonzero(is_leaf)
    for name, numbers in {
        "nodes_treeids": np.full(len(is_leaf), tree_id),
        "nodes_nodeids": np.arange(len(is_leaf)),
        "nodes_featureids": tree.feature.clip(0),
        "nodes_truenodeids": tree.children_left.clip(0),
        "nodes_falsenodeids": tree.children_right.clip(0),
        "nodes_missing_value_tracks_true": np.zeros(len(is_leaf), int),
        "class_treeids": np.full(len(leaves), tree_id),
        "class_nodeids": leaves,
        "class_ids": np.zeros(len(leaves), int),
    }.items():
        _attribute(node, name).ints.extend(numbers.tolist())
    _attribute(node, "nodes_modes").strings.extend(b"LEAF" if leaf else b"BRANCH_LEQ" for leaf in is_leaf)
    _attribute(node, "nodes_values").floats.extend(tree.threshold.tolist())
    _attribute(node, "class_weights").floats.extend(values[leaves].tolist())
