"""From a scikit-learn estimator to an ONNX graph that takes float32 features and loses as little of them as it can."""

import copy
import warnings
from typing import Any

import numpy as np
import onnx
import skl2onnx
from numpy.typing import NDArray
from onnx import TensorProto
from skl2onnx.common.data_types import DoubleTensorType, FloatTensorType
from sklearn.decomposition import PCA
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from ictus import IctusError
from ictus._classify import INPUT_NAME, OUTPUT_NAME
from ictus_models._graph import finish_graph, prepend
from ictus_models._stand_ins import stand_in, with_numbered_classes

_OPSETS = {"": 17, "ai.onnx.ml": 3}


def convert(estimator: Any, width: int, class_count: int, *, double: bool = False) -> onnx.ModelProto:
    """With `double` the graph computes in float64, which only onnxruntime runs."""
    name = described(estimator)
    estimator, gain = stand_in(with_numbered_classes(getattr(estimator, "best_estimator_", estimator)))
    shifted, whole_means = (estimator, None) if double else _without_whole_means(estimator)
    tensor = (DoubleTensorType if double else FloatTensorType)([None, width])
    last = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    own = (
        double
        and class_count == 2
        and type(last) is SVC
        and last.kernel == "rbf"
        and not hasattr(last, "predict_proba")
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            graph = skl2onnx.convert_sklearn(
                shifted,
                "ictus",
                [(INPUT_NAME, tensor)],
                target_opset=_OPSETS,
                custom_conversion_functions={SVC: _rbf_in_float64} if own else None,
            )
    except Exception as error:  # converters raise whatever they meet
        raise IctusError(f"skl2onnx cannot convert {name}: {' '.join(str(error).split())[:300]}") from error
    if double:
        prepend(graph, "Cast", to=TensorProto.DOUBLE)
    elif whole_means is not None:
        prepend(graph, "Sub", whole_means)
    if gain is not None:
        return finish_graph(graph, OUTPUT_NAME, class_count, "Softmax", double=double, gain=gain)
    squash = None if hasattr(shifted, "predict_proba") else "Sigmoid" if class_count == 2 else "Softmax"
    return finish_graph(graph, OUTPUT_NAME, class_count, squash, double=double)


def described(estimator: Any) -> str:
    """As in "StandardScaler then SVC"."""
    estimator = getattr(estimator, "best_estimator_", estimator)
    if isinstance(estimator, Pipeline):
        return " then ".join(described(step) for _, step in estimator.steps if step not in (None, "passthrough"))
    return type(estimator).__name__


def _without_whole_means(estimator: Any) -> tuple[Any, NDArray[np.float32] | None]:
    """An estimator for features less their rounded means, and those means.

    An entropy varies little around a large mean. float32 cannot hold that mean, but subtracts its whole part exactly.
    """
    if not isinstance(estimator, Pipeline):
        return estimator, None
    (name, first), *rest = estimator.steps
    if not (type(first) is PCA or (type(first) is StandardScaler and first.with_mean)):
        return estimator, None
    whole = np.rint(first.mean_)
    first = copy.copy(first)
    first.mean_ = first.mean_ - whole
    return Pipeline([(name, first), *rest]), whole.astype(np.float32)


def _rbf_in_float64(scope: Any, operator: Any, container: Any) -> None:
    """ONNX's own SVM operator sums in float32, and over thousands of support vectors that is too coarse."""
    svm, x = operator.raw_operator, operator.inputs[0].full_name
    vectors, gamma = svm.support_vectors_, svm._gamma

    def constant(values: NDArray[np.float64]) -> str:
        name: str = scope.get_unique_variable_name("svm")
        container.add_initializer(name, TensorProto.DOUBLE, values.shape, values.ravel())
        return name

    def node(kind: str, *inputs: str, output: str = "", **attributes: object) -> str:
        output = output or scope.get_unique_variable_name(kind)
        container.add_node(kind, list(inputs), [output], name=scope.get_unique_operator_name(kind), **attributes)
        return output

    crossed = node("MatMul", x, constant(2 * gamma * vectors.T))
    own_size = node("MatMul", node("Mul", x, x), constant(np.full((vectors.shape[1], 1), gamma)))
    nearness = node("Exp", node("Sub", node("Sub", crossed, own_size), constant(gamma * (vectors**2).sum(axis=1))))
    decisions = node("MatMul", nearness, constant(svm.dual_coef_.T * [-1, 1]))
    scores = node("Add", decisions, constant(svm.intercept_ * [-1, 1]), output=operator.outputs[1].full_name)
    node("ArgMax", scores, output=operator.outputs[0].full_name, axis=1, keepdims=0)
