"""The arrays and number formats that the graph compiler and these kernels agree on."""

from typing import NamedTuple

import numpy as np

from ictus._fixed import Ints, record

VALUE_BITS = 30
"""A register is an int64 with this many fraction bits. The first ones hold the features, as whole numbers."""

UNIT = 1 << VALUE_BITS
VALUE_LIMIT = 1 << 61

AFFINE, REMAINDER, TREES, SOFTMAX, DIVIDE, SAME, RELU, SIGMOID, TANH, ABS, IS_NEGATIVE = range(11)
"""`REMAINDER` adds to an `AFFINE` layer what its weights lost in rounding."""

LAYER = record("kind target width source count bits floor indices numbers")
"""A layer writes `width` registers from `target` on. `indices` and `numbers` say where its own begin."""

TILE = 16
"""So many weighted sums are formed together. They may spill past the layer, into registers that are not yet in use."""

BRANCH_WORDS = 3
"""A branch is a register, and the nodes to go to if that is at most its threshold and if above.

A node from 0 up is a branch, with its threshold at that place among the numbers. Any other is the complement of the
place of what a leaf adds to each output.
"""


class Network(NamedTuple):
    layers: Ints
    indices: Ints
    numbers: Ints
    outputs: Ints
    # Scratch
    registers: Ints
    narrowed: Ints


NO_NETWORK = Network(*(np.empty(0, kind) for kind in (LAYER, np.int32, np.int64, np.int32, np.int64, np.int32)))
