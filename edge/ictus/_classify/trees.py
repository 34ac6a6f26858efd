"""Decision trees."""

from ictus._classify.layout import BRANCH_WORDS
from ictus._fixed import Ints, clear, int64, kernel, uint64


@kernel
def trees(registers: Ints, count: int, indices: Ints, numbers: Ints, out: Ints) -> None:
    """Sum the leaves that `count` trees reach. `indices` has each root, and then the branches.

    Comparisons and the Q30 sums in int64 are exact; the compiler has made sure that they cannot overflow.
    """
    clear(out)
    branches = indices[count:]
    for tree in range(count):
        node = int64(indices[tree])
        while node >= 0:
            is_above = registers[uint64(branches[uint64(BRANCH_WORDS * node)])] > numbers[uint64(node)]
            node = int64(branches[uint64(BRANCH_WORDS * node + 1 + is_above)])
        for output in range(len(out)):
            out[output] += numbers[uint64(~node + output)]
