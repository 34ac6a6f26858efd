"""Brings a converted graph into the one shape that a model file has."""

import onnx
from onnx import helper


def finish_graph(model: onnx.ModelProto, output: str, class_count: int, squash: str | None) -> onnx.ModelProto:
    """Leave one output, a matrix of scores, passed through the operator `squash` if there is one."""
    graph = model.graph
    scores = graph.output[1].name
    zip_map = next((node for node in graph.node if node.op_type == "ZipMap"), None)
    if zip_map is not None:
        scores = zip_map.input[0]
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
