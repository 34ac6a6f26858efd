"""Brings a converted graph into the one shape that a model file has."""

from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper


def prepend(
    model: onnx.ModelProto, operator: str, constant: NDArray[np.float32] | None = None, **attributes: Any
) -> None:
    """Pass the graph's input, which is float32 from now on, through `operator` before anything else reads it."""
    graph = model.graph
    given = graph.input[0].name
    inputs, prepared = [given], f"{given}_prepared"
    for node in graph.node:
        node.input[:] = [prepared if name == given else name for name in node.input]
    if constant is not None:
        inputs.append(f"{given}_constant")
        graph.initializer.append(numpy_helper.from_array(constant, inputs[1]))
    graph.node.insert(0, helper.make_node(operator, inputs, [prepared], **attributes))
    graph.input[0].type.tensor_type.elem_type = onnx.TensorProto.FLOAT


def finish_graph(
    model: onnx.ModelProto, output: str, class_count: int, squash: str | None, *, double: bool = False, gain: float = 1
) -> onnx.ModelProto:
    """Leave one output, a matrix of scores, times `gain` and passed through the operator `squash` if there is one."""
    graph = model.graph
    scores = graph.output[1].name
    zip_map = next((node for node in graph.node if node.op_type == "ZipMap"), None)
    if zip_map is not None:
        scores = zip_map.input[0]
    if double:
        graph.node.append(helper.make_node("Cast", [scores], [f"{scores}_float"], to=onnx.TensorProto.FLOAT))
        scores = f"{scores}_float"
    if gain != 1:
        graph.initializer.append(numpy_helper.from_array(np.array([gain], np.float32), f"{scores}_gain"))
        graph.node.append(helper.make_node("Mul", [scores, f"{scores}_gain"], [f"{scores}_gained"]))
        scores = f"{scores}_gained"
    graph.node.append(helper.make_node(squash or "Identity", [scores], [output]))
    del graph.output[:]
    graph.output.append(helper.make_tensor_value_info(output, onnx.TensorProto.FLOAT, [None, class_count]))
    _drop_unused(graph)
    return model


def _drop_unused(graph: onnx.GraphProto) -> None:
    needed = {output.name for output in graph.output}
    for index in reversed(range(len(graph.node))):
        node = graph.node[index]
        if needed.isdisjoint(node.output):
            del graph.node[index]
            continue
        needed.update(node.input)
        needed.update(name for attribute in node.attribute for inner in attribute.g.node for name in inner.input)
        # Statistics of the training data that no engine reads.
        for place in reversed(range(len(node.attribute))):
            if node.attribute[place].name == "nodes_hitrates":
                del node.attribute[place]
    for index in reversed(range(len(graph.initializer))):
        if graph.initializer[index].name not in needed:
            del graph.initializer[index]
