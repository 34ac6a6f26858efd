"""Runs a model's graph on integer kernels."""

import numpy as np
from numpy.typing import NDArray

from ictus._classify.compiler import compile_graph
from ictus._classify.network import classify
from ictus._fixed import bind

ROWS_EXAMPLE = (np.empty((0, 0), np.int32),) * 2


class IntegerClassifier:
    """`same_branches` is false if the graph branches on a weighted sum, as trees behind PCA do.

    A row within float32's rounding of such a threshold may go the other way than in onnxruntime, past any tolerance.
    """

    engine = "integer"
    tolerance = 1e-4

    def __init__(self, content: bytes, features: int) -> None:
        network, self.same_branches = compile_graph(content, features)
        self._features, self._classes = features, len(network.outputs)
        self.network = network._replace(registers=network.registers.copy(), narrowed=network.narrowed.copy())
        self._classify = bind(classify, ROWS_EXAMPLE, self.network)

    def scores(self, features: NDArray[np.int32]) -> NDArray[np.int32]:
        if features.shape[-1] != self._features:  # The kernel checks no bounds.
            raise ValueError(f"the model takes {self._features} features, not {features.shape[-1]}")
        rows = np.require(features.reshape(-1, self._features), np.int32, ["C", "A", "W"])
        scores = np.empty((len(rows), self._classes), np.int32)
        self._classify((rows, scores))
        return scores.reshape(*features.shape[:-1], self._classes)
