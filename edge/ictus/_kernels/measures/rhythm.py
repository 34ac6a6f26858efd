"""How strongly a window repeats itself."""

from numba import int64

from ictus._kernels.fixed_point import centre, ratio, sum_of_squares
from ictus._kernels.jit import Ints, kernel


@kernel
def rhythmicity(x: Ints, args: Ints, narrow: Ints, wide: Ints) -> int:
    """Half the largest rise of the autocorrelation from an earlier trough, over lags up to `args[0]`.

    Q16.16 from 0 to 1, rounded to nearest; 0 for a flat window. Samples are rescaled to 20 bits and sum in int64.
    """
    centred = narrow[: len(x)]
    centre(x, int64(20), centred)
    energy = trough = sum_of_squares(centred)
    rise = int64(0)
    for lag in range(1, args[0] + 1):
        later = centred[lag:]
        product = int64(0)
        for t in range(len(later)):
            product += int64(centred[t]) * later[t]
        trough = min(trough, product)
        rise = max(rise, product - trough)
    return ratio(rise, 2 * energy)
