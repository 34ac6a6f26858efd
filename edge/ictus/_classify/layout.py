"""The arrays and number formats that the graph compiler and these kernels agree on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

VALUE_BITS = 30
"""A register is an int64 with this many fraction bits. The first ones hold the features, as whole numbers."""

UNIT = 1 << VALUE_BITS
MAGNITUDE_BITS = 61
VALUE_LIMIT = 1 << MAGNITUDE_BITS

AFFINE, TREES, SOFTMAX, DIVIDE, RELU, SIGMOID, TANH, ABS, IS_NEGATIVE = range(9)

LAYER = np.dtype([(name, np.int64) for name in ("kind", "target", "width", "count", "bits", "indices", "numbers")])
"""A layer writes `width` registers from `target` on. `indices` and `numbers` say where its own begin."""

LEAF = -1
NODE_WORDS = 4
"""A node is a register, the place of its threshold among the numbers, and where to go if at most that and if above.

A leaf has `LEAF` for a register, and the place of what it adds to each output.
"""


class Network(NamedTuple):
    layers: NDArray[Any]
    indices: NDArray[np.int32]
    numbers: NDArray[np.int64]
    outputs: NDArray[np.int32]
    registers: NDArray[np.int64]
