"""Decision trees."""

from ictus._classify.layout import LEAF
from ictus._fixed import Ints, clear, kernel


@kernel
def trees(registers: Ints, count: int, indices: Ints, numbers: Ints, out: Ints) -> None:
    """Sum the leaves that `count` trees reach. `indices` has the place of each root, and then the nodes.

    Comparisons and the Q30 sums in int64 are exact; the compiler has made sure that they cannot overflow.
    """
    clear(out)
    for tree in range(count):
        node = indices[tree]
        while indices[node] != LEAF:
            node = indices[node + 2 + (registers[indices[node]] > numbers[indices[node + 1]])]
        for output in range(len(out)):
            out[output] += numbers[indices[node + 1] + output]
