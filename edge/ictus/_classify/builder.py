"""Collects layers, and turns their floats into integers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus._classify import layout
from ictus._classify.graph import UnsupportedGraphError
from ictus._classify.layout import UNIT, VALUE_LIMIT, Network
from ictus._classify.linear import Linear
from ictus._fixed import FEATURE_LIMIT

MAX_LAYERS = 256
MAX_WIDTH = 2048

_PRODUCT_BITS = 62
_FEATURE_BITS = FEATURE_LIMIT.bit_length()
_HIDDEN_BITS = 28
_NO_NUMBERS = np.empty(0, np.int64)


class Builder:
    def __init__(self, features: int) -> None:
        self.features = features
        self.same_branches = True
        self._registers = features
        self._layers: list[tuple[int, ...]] = []
        self._indices: list[NDArray[Any]] = [np.empty(0, np.int32)]
        self._numbers = [_NO_NUMBERS]

    def add_layer(
        self,
        kind: int,
        width: int,
        indices: NDArray[Any],
        numbers: NDArray[np.int64] = _NO_NUMBERS,
        *,
        count: int = 0,
        bits: int = 0,
    ) -> Linear:
        if len(self._layers) == MAX_LAYERS:
            raise UnsupportedGraphError.because(f"it has more than the limit of {MAX_LAYERS} layers")
        starts = sum(map(len, self._indices)), sum(map(len, self._numbers))
        self._layers.append((kind, self._registers, width, count, bits, *starts))
        self._indices.append(indices.astype(np.int32, copy=False))
        self._numbers.append(numbers)
        self._registers += width
        return Linear.of(self._registers - width, width)

    def curve(self, kind: int, value: Linear) -> Linear:
        return self.add_layer(kind, value.width, self.compute(value))

    def compute(self, value: Linear) -> NDArray[np.int64]:
        """The registers that hold `value`, after adding a layer for it if none do."""
        if value.is_plain:
            return value.sources
        bits = _FEATURE_BITS if self.reads_features(value) else _HIDDEN_BITS
        rows = [_quantised(*output, bits) for output in zip(value.matrix.T, fixed(value.bias), strict=True)]
        count = len(value.sources)
        layer = self.add_layer(layout.AFFINE, value.width, value.sources, np.concatenate(rows), count=count, bits=bits)
        return layer.sources

    def reads_features(self, value: Linear) -> bool:
        return max(value.sources.tolist()) < self.features

    def sums_to_one(self, value: Linear) -> bool:
        """Whether `value` is the whole result of a softmax."""
        softmaxes = [range(first, first + width) for kind, first, width, *_ in self._layers if kind == layout.SOFTMAX]
        return value.is_plain and value.sources.tolist() in map(list, softmaxes)

    def finish(self, scores: Linear) -> Network:
        outputs = self.compute(scores).astype(np.int32)
        return Network(
            layers=np.array(self._layers, layout.LAYER),
            indices=np.concatenate(self._indices),
            numbers=np.concatenate(self._numbers),
            outputs=outputs,
            registers=np.zeros(self._registers, np.int64),
        )


def fixed(values: NDArray[Any], terms: int = 1) -> NDArray[np.int64]:
    """In Q30, if any `terms` of them can be added up within a register."""
    scaled = values.astype(np.float64) * UNIT
    if not np.abs(scaled).max() * terms < VALUE_LIMIT:
        raise UnsupportedGraphError.because(f"it holds a constant beyond the limit of {VALUE_LIMIT // UNIT // terms}")
    return np.rint(scaled).astype(np.int64)


def _quantised(weights: NDArray[np.float64], bias: int, source_bits: int) -> NDArray[np.int64]:
    size = math.fsum(map(abs, weights.tolist()))
    if not math.isfinite(size):
        raise UnsupportedGraphError.because("it holds a weight that is not a finite number")
    # One bit is left for what rounding adds to the sum.
    shift = _PRODUCT_BITS - source_bits - 1 - math.frexp(size)[1]
    return np.array([shift, bias, *(round(math.ldexp(weight, shift)) for weight in weights.tolist())], np.int64)
