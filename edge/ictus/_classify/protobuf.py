"""Just enough of the protobuf wire format to read an ONNX file on a board that has no onnx package."""

from collections.abc import Iterator

_VARINT, _FIXED64, _BYTES, _FIXED32 = 0, 1, 2, 5


class WireError(ValueError):
    """The bytes are not a protobuf message."""


def read_varint(data: memoryview, position: int) -> tuple[int, int]:
    """The unsigned number at `position`, and the position after it."""
    value = 0
    for shift, byte in enumerate(data[position : position + 10]):
        value |= (byte & 0x7F) << (7 * shift)
        if byte < 0x80:
            return value, position + shift + 1
    raise WireError("a number has no end")


def fields(message: memoryview) -> Iterator[tuple[int, int | memoryview]]:
    """Each field's number with its value: a number for a varint, otherwise its bytes."""
    position = 0
    while position < len(message):
        key, position = read_varint(message, position)
        number, wire_type = key >> 3, key & 7
        if number == 0 or wire_type not in (_VARINT, _FIXED64, _BYTES, _FIXED32):
            raise WireError("a field has an unknown type")
        if wire_type in (_VARINT, _BYTES):
            size, position = read_varint(message, position)
        else:
            size = 8 if wire_type == _FIXED64 else 4
        if wire_type == _VARINT:
            yield number, size
            continue
        if position + size > len(message):
            raise WireError("it ends in the middle of a field")
        yield number, message[position : position + size]
        position += size


def children(message: memoryview, wanted: int) -> Iterator[memoryview]:
    """The strings or messages in field `wanted`."""
    return (value for number, value in fields(message) if number == wanted and isinstance(value, memoryview))


def text(message: memoryview, wanted: int) -> str:
    """The string in field `wanted`; empty if there is none."""
    return bytes(next(children(message, wanted), b"")).decode(errors="replace")
