"""How strongly a window repeats itself."""

from numpy.typing import ArrayLike

from ictus._fixed import Ints, centre, int64, kernel, ratio, sum_of_squares
from ictus.measures._direct import measure
from ictus.measures._entry import Series, Setup, entry, samples_in


@kernel
def _rhythmicity(x: Ints, narrow: Ints, lags: int) -> int:
    """Half the largest rise of the autocorrelation from an earlier trough, over so many `lags`.

    Q16.16 from 0 to 1, rounded to nearest; 0 for a flat window. Samples are rescaled to 20 bits and sum in int64.
    """
    centred = narrow[: len(x)]
    centre(x, int64(20), centred)
    energy = trough = sum_of_squares(centred)
    rise = int64(0)
    for lag in range(1, lags + 1):
        later = centred[lag:]
        product = int64(0)
        for t in range(len(later)):
            product += int64(centred[t]) * later[t]
        trough = min(trough, product)
        rise = max(rise, product - trough)
    return ratio(rise, 2 * energy)


def _prepare_rhythmicity(series: Series, seconds: float = 0.5) -> Setup:
    return Setup({"lags": samples_in(series, seconds, 2, series.length // 2)}, series.length)


@entry(_rhythmicity, _prepare_rhythmicity)
def rhythmicity(x: ArrayLike, rate_hz: float, seconds: float) -> int:
    """Half the largest rise of the autocorrelation from an earlier trough, at lags up to `seconds`; 0 if flat.

    Defined by ictus. It nears 1 for a long, steady rhythm.

    >>> round(rhythmicity([0, 16, 0, -16] * 64, rate_hz=64, seconds=0.5) / 65536, 3)
    0.988
    """
    return measure("rhythmicity", x, rate_hz, seconds=seconds)
