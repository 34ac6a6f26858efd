"""Views: another series made from a window."""

from numba import int64

from ictus._kernels.fixed_point import copy
from ictus._kernels.jit import Ints, kernel


@kernel
def coarse_grain(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """Sums of `args[0]` neighbours, without overlap. A sum ranks as the mean does and needs no rounding.

    At most 128 samples of 24 bits are summed, which int32 holds.
    """
    scale = int64(args[0])
    for index in range(len(x) // scale):
        group = x[index * scale :]
        total = int64(0)
        for member in range(scale):
            total += group[member]
        narrow[index] = total
    return 0


@kernel
def difference(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """Each sample less the one before: exact, one bit wider."""
    later = x[1:]
    for t in range(len(later)):
        narrow[t] = later[t] - x[t]
    return 0


@kernel
def latest(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """The last `args[0]` samples, unchanged."""
    copy(x[len(x) - args[0] :], narrow)
    return 0
