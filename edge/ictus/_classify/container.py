"""The parts of an ONNX file that ictus looks at before any engine does."""

import zlib
from collections.abc import Iterator

from ictus._classify.protobuf import WireError, children, fields, text
from ictus._errors import IctusError

INPUT_NAME, OUTPUT_NAME = "features", "scores"
"""The graph takes float32 (rows, features) and gives float32 (rows, classes), each from 0 to 1."""

MANIFEST_KEY = "ictus.manifest"
CHECKSUM_KEY = "ictus.crc32"

# Field numbers from onnx.proto.
_MODEL_GRAPH, _MODEL_METADATA, _MODEL_TRAINING, _MODEL_FUNCTIONS = 7, 14, 20, 25
_GRAPH_NODES, _GRAPH_TENSORS, _GRAPH_SPARSE_TENSORS = 1, 5, 15
_NODE_OPERATOR, _NODE_ATTRIBUTES, _NODE_DOMAIN = 4, 5, 7
_ATTRIBUTE_TENSORS, _ATTRIBUTE_GRAPHS, _ATTRIBUTE_SPARSE_TENSORS = (5, 10), (6, 11), (22, 23)
_TENSOR_EXTERNAL = (13, 14)
_DOMAINS = ("", "ai.onnx", "ai.onnx.ml")
_MAX_DEPTH = 8


def graph_of(content: bytes) -> memoryview:
    graphs = list(children(memoryview(content), _MODEL_GRAPH))
    if len(graphs) != 1:
        raise WireError("it holds no graph" if not graphs else "it holds several graphs")
    return graphs[0]


def metadata_of(content: bytes) -> dict[str, str]:
    return {text(entry, 1): text(entry, 2) for entry in children(memoryview(content), _MODEL_METADATA)}


def checksum(content: bytes, manifest_text: str) -> str:
    """Shows damage to the graph or the manifest. It is no signature."""
    return f"{zlib.crc32(manifest_text.encode(), zlib.crc32(graph_of(content))):08x}"


def require_self_contained(content: bytes) -> None:
    """Refuse a model that would make an engine read another file or run anything but standard operators."""
    if any(number in (_MODEL_TRAINING, _MODEL_FUNCTIONS) for number, _ in fields(memoryview(content))):
        raise IctusError("it defines functions of its own, which a model file may not")
    for tensor in _tensors(graph_of(content), 0):
        if any(number in _TENSOR_EXTERNAL and value != 0 for number, value in fields(tensor)):
            raise IctusError("it refers to data in another file; a model must be one file")


def _tensors(graph: memoryview, depth: int) -> Iterator[memoryview]:
    if depth > _MAX_DEPTH:
        raise IctusError(f"its graphs nest deeper than the limit of {_MAX_DEPTH}")
    yield from children(graph, _GRAPH_TENSORS)
    sparse = list(children(graph, _GRAPH_SPARSE_TENSORS))
    for node in children(graph, _GRAPH_NODES):
        if text(node, _NODE_DOMAIN) not in _DOMAINS:
            raise IctusError(f"it uses {text(node, _NODE_OPERATOR)!r}, which is not a standard ONNX operator")
        for attribute in children(node, _NODE_ATTRIBUTES):
            for number, value in fields(attribute):
                if not isinstance(value, memoryview):
                    continue
                if number in _ATTRIBUTE_TENSORS:
                    yield value
                elif number in _ATTRIBUTE_GRAPHS:
                    yield from _tensors(value, depth + 1)
                elif number in _ATTRIBUTE_SPARSE_TENSORS:
                    sparse.append(value)
    for tensor in sparse:
        yield from (*children(tensor, 1), *children(tensor, 2))
