"""The curves between and after the layers. All take and give Q30 in int64, and round down."""

import math

import numpy as np

from ictus._classify.layout import ABS, RELU, SAME, SIGMOID, TANH, UNIT, VALUE_BITS, VALUE_LIMIT
from ictus._fixed import Ints, bit_length, int64, kernel

_LN2 = round(math.log(2) * UNIT)
_SERIES = np.array([round(UNIT / math.factorial(power)) for power in reversed(range(11))], np.int64)


@kernel
def _decay(x: int) -> int:
    """`exp(-x)` for an `x` that is not negative, within 2^-27: whole halvings, then Taylor's series for the rest."""
    x = min(x, (VALUE_BITS + 1) * _LN2)
    halvings = x // _LN2
    rest = x - halvings * _LN2
    total = int64(0)
    for term in range(len(_SERIES)):
        total = _SERIES[term] - ((total * rest) >> VALUE_BITS)
    return total >> halvings


@kernel
def _sigmoid(x: int) -> int:
    upper = UNIT * UNIT // (UNIT + _decay(abs(x)))
    return upper if x >= 0 else UNIT - upper


@kernel
def activate(kind: int, x: int) -> int:
    if kind == SAME:
        return x
    if kind == RELU:
        return max(x, 0)
    if kind == SIGMOID:
        return _sigmoid(x)
    if kind == TANH:
        return 2 * _sigmoid(2 * x) - UNIT
    if kind == ABS:
        return abs(x)
    return UNIT if x < 0 else 0


@kernel
def softmax(registers: Ints, sources: Ints, out: Ints) -> None:
    top = registers[sources[0]]
    for index in range(len(out)):
        top = max(top, registers[sources[index]])
    total = int64(0)
    for index in range(len(out)):
        out[index] = _decay(top - registers[sources[index]])
        total += out[index]
    for index in range(len(out)):
        out[index] = (out[index] << VALUE_BITS) // total


@kernel
def divide(numerator: int, denominator: int) -> int:
    """Both lose low bits until the numerator fits in 31; saturates if nothing is left of the denominator."""
    excess = max(bit_length(abs(numerator)) - 31, 0)
    divisor = abs(denominator) >> excess
    size = ((abs(numerator) >> excess) << VALUE_BITS) // divisor if divisor else VALUE_LIMIT
    return size if (numerator < 0) == (denominator < 0) else -size
