"""The integer engine's kernel: features in, scores out."""

from typing import Any

from ictus._classify.activations import activate, divide, softmax
from ictus._classify.affine import affine
from ictus._classify.layout import AFFINE, DIVIDE, REMAINDER, SOFTMAX, TREES, UNIT, VALUE_BITS, Network
from ictus._classify.trees import trees
from ictus._fixed import Ints, int64, kernel

_TO_SCORE = VALUE_BITS - 16


@kernel
def _run_layer(layer: Any, indices: Ints, numbers: Ints, registers: Ints, narrowed: Ints) -> None:
    out = registers[layer.target : layer.target + layer.width]
    if layer.kind in (AFFINE, REMAINDER):
        affine(layer, indices, numbers, registers, narrowed)
    elif layer.kind == TREES:
        trees(registers, layer.count, indices, numbers, out)
    elif layer.kind == SOFTMAX:
        softmax(registers, indices, out)
    elif layer.kind == DIVIDE:
        for index in range(len(out)):
            out[index] = divide(registers[indices[index]], registers[indices[len(out) + index]])
    else:
        for index in range(len(out)):
            out[index] = activate(layer.kind, registers[indices[index]])


@kernel
def classify(rows: Ints, scores: Ints, network: Network) -> int:
    """Give each row of 24-bit features a row of Q16.16 scores, rounded to nearest and held within 0 to 1.

    Returns the number of rows.
    """
    registers = network.registers
    for row in range(len(rows)):
        for feature in range(rows.shape[1]):
            registers[feature] = int64(rows[row, feature]) << VALUE_BITS
        for place in range(len(network.layers)):
            layer = network.layers[place]
            _run_layer(
                layer, network.indices[layer.indices :], network.numbers[layer.numbers :], registers, network.narrowed
            )
        for output in range(len(network.outputs)):
            score = min(max(registers[network.outputs[output]], 0), UNIT)
            scores[row, output] = (score + (1 << (_TO_SCORE - 1))) >> _TO_SCORE
    return len(rows)
