"""Reads the nodes and constants of an ONNX graph."""

from array import array
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus._classify.protobuf import children, fields, text
from ictus._errors import IctusError

# Field numbers and types from onnx.proto.
_GRAPH_NODES, _GRAPH_TENSORS = 1, 5
_NODE_INPUTS, _NODE_OUTPUTS, _NODE_OPERATOR, _NODE_ATTRIBUTES = 1, 2, 4, 5
_NAME, _INT, _STRING, _FLOATS, _INTS, _STRINGS = 1, 3, 4, 7, 8, 9
_TENSOR_SHAPE, _TENSOR_TYPE, _TENSOR_FLOATS, _TENSOR_INTS, _TENSOR_NAME, _TENSOR_RAW = 1, 2, 4, 7, 8, 9
_TENSOR_DOUBLES = 10
_NAME_KEY, _INTS_KEY, _TYPE_KEY = 0x0A, 0x40, 0xA0  # as written: a field's number times eight, plus its wire type
FLOAT, _INT64, DOUBLE = 1, 7, 11


class UnsupportedGraphError(IctusError):
    """The integer engine cannot run this graph; onnxruntime may."""

    @classmethod
    def because(cls, reason: str) -> "UnsupportedGraphError":
        return cls(f"the integer engine cannot run it: {reason}")


class Node(NamedTuple):
    """An attribute is decoded when it is asked for, so that a large forest is never in memory all at once."""

    operator: str
    inputs: list[str]
    outputs: list[str]
    attributes: dict[str, memoryview]

    def integer(self, name: str, default: int) -> int:
        return int(next(iter(_integers(self._attribute(name), _INT)), default))

    def text(self, name: str, default: str) -> str:
        return text(self._attribute(name), _STRING) or default

    def floats(self, name: str) -> NDArray[np.float32]:
        return _floats(self._attribute(name), _FLOATS)

    def integers(self, name: str) -> NDArray[np.int64]:
        return _listed_integers(self._attribute(name))

    def strings(self, name: str) -> Iterator[memoryview]:
        return children(self._attribute(name), _STRINGS)

    def _attribute(self, name: str) -> memoryview:
        return self.attributes.get(name, memoryview(b""))


def read_nodes(graph: memoryview) -> Iterator[Node]:
    for node in children(graph, _GRAPH_NODES):
        inputs, outputs = (
            [bytes(name).decode(errors="replace") for name in children(node, number)]
            for number in (_NODE_INPUTS, _NODE_OUTPUTS)
        )
        attributes = {text(attribute, _NAME): attribute for attribute in children(node, _NODE_ATTRIBUTES)}
        yield Node(text(node, _NODE_OPERATOR), inputs, outputs, attributes)


def read_constants(graph: memoryview) -> Iterator[tuple[str, NDArray[Any]]]:
    """Those of floats and int64; no supported operator takes any other."""
    for tensor in children(graph, _GRAPH_TENSORS):
        kind = _integers(tensor, _TENSOR_TYPE).tolist()
        if kind == [FLOAT]:
            values = _floats(tensor, _TENSOR_FLOATS)
        elif kind == [DOUBLE]:
            values = _floats(tensor, _TENSOR_DOUBLES, np.float64)
        elif kind == [_INT64]:
            values = _integers(tensor, _TENSOR_INTS)
        else:
            continue
        if not len(values):
            values = np.frombuffer(b"".join(children(tensor, _TENSOR_RAW)), values.dtype)
        yield text(tensor, _TENSOR_NAME), values.reshape(_integers(tensor, _TENSOR_SHAPE).tolist())


def _floats(message: memoryview, wanted: int, precision: type = np.float32) -> NDArray[Any]:
    content = bytearray()
    for packed_or_single in children(message, wanted):
        content += packed_or_single
    return np.frombuffer(content, precision)


def _integers(message: memoryview, wanted: int) -> NDArray[np.int64]:
    values = array("Q")
    for number, value in fields(message):
        if number == wanted:
            values.extend([value] if isinstance(value, int) else _varints(value))
    return np.frombuffer(values, np.int64)


def _listed_integers(attribute: memoryview) -> NDArray[np.int64]:
    """A forest has 100,000 of these, each a field of its own. After the name, keys and values are all plain varints."""
    if len(attribute) > 1 and attribute[0] == _NAME_KEY and attribute[1] < 0x80:
        with suppress(OverflowError):
            varints = _varints(attribute[2 + attribute[1] :])
            keys = varints[::2]
            if keys.count(_INTS_KEY) == len(keys) - 1 and keys[-1] == _TYPE_KEY:
                return np.frombuffer(varints[1:-2:2], np.int64)
    return _integers(attribute, _INTS)


def _varints(content: memoryview) -> "array[int]":
    values = array("Q")
    value = shift = 0
    for byte in content:
        if byte < 0x80:
            values.append(value | byte << shift if shift else byte)
            value = shift = 0
        elif shift < 63:
            value |= (byte & 0x7F) << shift
            shift += 7
        else:
            raise OverflowError("a number has no end")
    return values
