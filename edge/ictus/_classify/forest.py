"""Compiles a tree ensemble into one layer."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictus._classify.builder import Builder, fixed
from ictus._classify.graph import Node, UnsupportedGraphError
from ictus._classify.layout import BRANCH_WORDS, TREES, UNIT, VALUE_LIMIT
from ictus._classify.linear import Linear
from ictus._fixed import FEATURE_LIMIT

_MODES = {b"BRANCH_LEQ": False, b"LEAF": True}


class _Numbering:
    """Finds a node from its tree and its number there. scikit-learn's trees come one after another, each from 0 up."""

    def __init__(self, node: Node) -> None:
        self.trees, numbers = node.integers("nodes_treeids"), node.integers("nodes_nodeids")
        self.roots = np.flatnonzero(numbers == 0)
        self._ends = np.append(self.roots[1:], len(numbers))
        if self.trees[0] != 0 or np.count_nonzero(self.find(self.trees, numbers) - np.arange(len(numbers))):
            raise UnsupportedGraphError.because("its trees' nodes are not numbered in order")

    def find(self, trees: NDArray[np.int64], numbers: NDArray[np.int64]) -> NDArray[np.int64]:
        places = self.roots[trees] + numbers
        if np.count_nonzero(numbers < 0) or np.count_nonzero(places >= self._ends[trees]):
            raise ValueError("a tree refers to a node that it does not have")
        return places


def add_forest(builder: Builder, node: Node, value: Linear, width: int) -> Linear:
    """The sums of the leaves, for each of `width` outputs."""
    numbering = _Numbering(node)
    count = len(numbering.roots)
    is_leaf = np.fromiter(map(_is_leaf, node.strings("nodes_modes")), bool)
    branches, leaves = np.flatnonzero(~is_leaf), np.flatnonzero(is_leaf)
    if len(is_leaf) != len(numbering.trees):
        raise ValueError("its trees' nodes and their modes differ in number")

    nodes = np.zeros(len(is_leaf), np.int64)
    nodes[branches], nodes[leaves] = np.arange(len(branches)), ~(len(branches) + width * np.arange(len(leaves)))
    table = np.zeros((len(branches), BRANCH_WORDS), np.int32)
    columns, limits = node.integers("nodes_featureids")[branches], node.floats("nodes_values")[branches]
    table[:, 0], thresholds = _comparisons(builder, value, columns, limits)
    for word, name in ((1, "nodes_truenodeids"), (2, "nodes_falsenodeids")):
        children = numbering.find(numbering.trees[branches], node.integers(name)[branches])
        if np.count_nonzero(children <= branches):  # The kernel would go round for ever.
            raise UnsupportedGraphError.because("a node of its trees comes before its parent")
        table[:, word] = nodes[children]

    voters = numbering.find(node.integers("class_treeids"), node.integers("class_nodeids"))
    places = ~nodes[voters] + np.arange(width)[node.integers("class_ids")]
    if np.count_nonzero(~is_leaf[voters]):
        raise ValueError("a node that is no leaf has a weight")
    numbers = np.concatenate([thresholds, np.zeros(width * len(leaves), np.int64)])
    np.add.at(numbers, places, fixed(node.floats("class_weights"), count))
    indices = np.concatenate([nodes[numbering.roots].astype(np.int32), table.ravel()])
    return builder.add_layer(TREES, width, indices, numbers, count=count)


def _is_leaf(mode: memoryview) -> bool:
    if mode not in _MODES:
        raise UnsupportedGraphError.because(f"its trees compare by {bytes(mode[:20]).decode(errors='replace')!r}")
    return _MODES[bytes(mode)]


def _comparisons(
    builder: Builder, value: Linear, columns: NDArray[np.int64], limits: NDArray[np.float32]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each branch, the register that it reads and the largest content that goes the first way."""
    if np.count_nonzero(np.isnan(limits)):
        raise ValueError("a threshold is not a number")
    if value.is_diagonal and builder.reads_features(value) and min(value.weights.tolist()) > 0:
        compared = value.select(columns)
        return compared.sources, _last_feature_within(compared, limits) * UNIT
    builder.same_branches = False
    # float32 rounds down to the threshold from halfway to the next number.
    edges = (limits.astype(np.float64) + np.nextafter(limits, np.float32(np.inf))) / 2
    return builder.compute(value)[columns], np.floor(edges * UNIT).clip(-VALUE_LIMIT, VALUE_LIMIT).astype(np.int64)


def _last_feature_within(compared: Linear, limits: NDArray[np.float32]) -> NDArray[np.int64]:
    """Bisects over whole features with the scalers' own arithmetic, which never reverses an order."""
    last = np.full(len(limits), -FEATURE_LIMIT - 1, np.int64)
    for bit in reversed(range(FEATURE_LIMIT.bit_length() + 1)):
        scaled: NDArray[Any] = (last + (1 << bit)).astype(np.float32)
        for operation, row in compared.steps:
            scaled = operation(scaled, row)
        last[scaled <= limits] += 1 << bit
    return last
