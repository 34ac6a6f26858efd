"""Refits the last layer of a network that exists only as an ONNX graph."""

from dataclasses import replace

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import numpy_helper
from scipy.optimize import minimize
from scipy.special import expit

from ictus import IctusError, Model
from ictus._classify import OUTPUT_NAME, OnnxClassifier
from ictus_models._export import seal
from ictus_models._graph import finish_graph
from ictus_models._recipes import SOFTENING

_PULL_TO_GENERAL = 0.1


class LastLayer:
    """The weights and bias before the one sigmoid of a network of two classes."""

    def __init__(self, model: Model) -> None:
        self._model = model
        proto = onnx.load_from_string(model._content)
        makers = {output: node for node in proto.graph.node for output in node.output}
        constants = {tensor.name: numpy_helper.to_array(tensor) for tensor in proto.graph.initializer}
        try:
            addition = makers[[node for node in proto.graph.node if node.op_type == "Sigmoid"][-1].input[0]]
            hidden, weights = makers[addition.input[0]].input
            self._names = weights, addition.input[1]
            self._weights = np.append(constants[weights].reshape(len(constants[weights])), constants[self._names[1]])
        except (IndexError, KeyError, ValueError):
            raise IctusError(f"{model._source} is not a network of two classes, so it can only be calibrated") from None
        makers[OUTPUT_NAME].output[0] = "unused"
        proto.graph.output[0].name = hidden
        proto.graph.output.append(proto.graph.output[0])
        self._hidden = OnnxClassifier(
            finish_graph(proto, OUTPUT_NAME, len(self._weights) - 1, None).SerializeToString()
        )

    def _inputs(self, rows: NDArray[np.int32]) -> NDArray[np.float64]:
        return np.column_stack([self._hidden.probabilities(rows.astype(np.float32)), np.ones(len(rows))])

    def scores(self, rows: NDArray[np.int32]) -> NDArray[np.float64]:
        return expit(self._inputs(rows) @ self._weights)

    def refitted(self, rows: NDArray[np.int32], labels: NDArray[np.int64]) -> Model:
        """Logistic regression that is pulled towards the weights that it has, not towards zero."""
        inputs = SOFTENING * self._inputs(rows)
        pull = _PULL_TO_GENERAL * SOFTENING**2

        def loss(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
            margins, shift = inputs @ weights, weights - self._weights
            value = np.mean(np.logaddexp(0, margins) - labels * margins) + pull * (shift @ shift) / 2
            return value, (expit(margins) - labels) @ inputs / len(labels) + pull * shift

        weights = minimize(loss, self._weights, jac=True, method="L-BFGS-B").x.astype(np.float32)
        proto = onnx.load_from_string(self._model._content)
        new = dict(zip(self._names, (weights[:-1, None], weights[None, -1:]), strict=True))
        for tensor in proto.graph.initializer:
            if tensor.name in new:
                tensor.CopyFrom(numpy_helper.from_array(new[tensor.name], tensor.name))
        margins = self._inputs(np.array(self._model._manifest.known_inputs, np.int32)) @ weights
        answers = expit(np.column_stack([-margins, margins])).round(8).tolist()
        return seal(proto, replace(self._model._manifest, known_outputs=answers))
