"""Values of a graph as affine functions of registers, so that a chain of linear operators costs one layer.

Sums are taken term by term, never by BLAS: every machine must round the folded weights alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Step = tuple[Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]], NDArray[Any]]


@dataclass(frozen=True)
class Linear:
    """`registers[sources] @ weights + bias`; a vector of weights stands for a diagonal matrix.

    While each column depends on one register, `steps` are what onnxruntime does to it, in the graph's own floats.
    """

    sources: NDArray[np.int64]
    weights: Floats
    bias: Floats
    steps: tuple[Step, ...] = ()

    @classmethod
    def of(cls, first: int, width: int) -> "Linear":
        return cls(np.arange(first, first + width), np.ones(width), np.zeros(width))

    @property
    def width(self) -> int:
        return len(self.bias)

    @property
    def is_diagonal(self) -> bool:
        return self.weights.ndim == 1

    @property
    def is_plain(self) -> bool:
        """Whether this is just its sources."""
        return self.is_diagonal and not self.steps

    @property
    def matrix(self) -> Floats:
        return np.diag(self.weights) if self.is_diagonal else self.weights

    def apply(self, operation: np.ufunc, constant: ArrayLike) -> "Linear":
        """Add, subtract, multiply or divide by one number, or by one a column."""
        numbers = constant if isinstance(constant, np.ndarray) else np.array(constant, np.float32)
        row = np.broadcast_to(numbers, (1, self.width))[0]
        weights = operation(self.weights, row) if operation in (np.multiply, np.divide) else self.weights
        return Linear(self.sources, weights, operation(self.bias, row), (*self.steps, (operation, row)))

    def cast(self, precision: type[np.floating[Any]]) -> "Linear":
        if not self.steps:  # Either precision holds a feature exactly.
            return self
        step = (lambda values, like: values.astype(like.dtype), np.zeros(self.width, precision))
        return replace(self, steps=(*self.steps, step))

    def times(self, matrix: NDArray[Any]) -> "Linear":
        if matrix.ndim != 2 or len(matrix) != self.width:
            raise ValueError(f"{self.width} columns meet a matrix of the shape {matrix.shape}")
        weights = self.weights[:, None] * matrix if self.is_diagonal else product(self.weights, matrix)
        return Linear(self.sources, weights, product(self.bias[None], matrix)[0])

    def select(self, columns: NDArray[Any]) -> "Linear":
        if not self.is_diagonal:
            return Linear(self.sources, self.weights[:, columns], self.bias[columns])
        steps = tuple((operation, row[columns]) for operation, row in self.steps)
        return Linear(self.sources[columns], self.weights[columns], self.bias[columns], steps)


def product(left: NDArray[Any], right: NDArray[Any]) -> Floats:
    total = np.zeros((len(left), right.shape[1]))
    for column, row in zip(left.T.astype(np.float64), right, strict=True):
        total += column[:, None] * row
    return total


def concatenate(parts: Sequence[Linear]) -> Linear:
    sources = sorted({source for part in parts for source in part.sources.tolist()})
    places = {source: place for place, source in enumerate(sources)}
    blocks = [np.zeros((len(sources), part.width)) for part in parts]
    for part, block in zip(parts, blocks, strict=True):
        for source, row in zip(part.sources.tolist(), part.matrix, strict=True):
            block[places[source]] += row
    return Linear(np.array(sources), np.concatenate(blocks, axis=1), np.concatenate([part.bias for part in parts]))


def add(parts: Sequence[Linear]) -> Linear:
    return concatenate(parts).times(np.concatenate([np.eye(parts[0].width)] * len(parts)))
