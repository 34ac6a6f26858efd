"""How strongly a window repeats itself."""

from numpy.typing import ArrayLike

from ictus._fixed import (
    MOST_LANES,
    Ints,
    clear,
    copy,
    int64,
    kernel,
    lane_count,
    lane_sum,
    load_alternate,
    part,
    product,
    ratio,
    zeros,
)
from ictus.measures._centred import CENTRED, unpack_centred
from ictus.measures._direct import Value, measure
from ictus.measures._entry import Series, Setup, entry, samples_in

_PADDING = 2 * MOST_LANES + 8


@kernel
def _rhythmicity(x: Ints, narrow: Ints, lags: int) -> int:
    """Half the largest rise of the autocorrelation from an earlier trough, over so many `lags`.

    Q16.16 from 0 to 1, rounded to nearest; 0 for a flat window. Products of centred samples sum exactly in int64.
    """
    centred, _, energy = unpack_centred(x)
    zero = zeros(0)
    copy(centred, narrow)
    clear(part(narrow, len(centred), _PADDING))
    trough, rise = energy, int64(0)
    step = 2 * lane_count(zero)
    for lag in range(1, lags + 1, 8):  # eight lags share each load
        a = b = c = d = e = f = g = h = zero
        for odd in range(2):
            for group in range((len(centred) - lag - odd + step - 1) // step):
                now, on = load_alternate(narrow, group * step + odd, zero), part(narrow, group * step + odd + lag, 0)
                a, b = a + product(now, load_alternate(on, 0, zero)), b + product(now, load_alternate(on, 1, zero))
                c, d = c + product(now, load_alternate(on, 2, zero)), d + product(now, load_alternate(on, 3, zero))
                e, f = e + product(now, load_alternate(on, 4, zero)), f + product(now, load_alternate(on, 5, zero))
                g, h = g + product(now, load_alternate(on, 6, zero)), h + product(now, load_alternate(on, 7, zero))
        sums = lane_sum(a), lane_sum(b), lane_sum(c), lane_sum(d), lane_sum(e), lane_sum(f), lane_sum(g), lane_sum(h)
        for further, total in enumerate(sums):
            if lag + further <= lags:
                trough = min(trough, total)
                rise = max(rise, total - trough)
    return ratio(rise, 2 * energy)


def _prepare_rhythmicity(series: Series, seconds: float = 0.5) -> Setup:
    return Setup({"lags": samples_in(series, seconds, 2, series.length // 2)}, series.length + _PADDING, source=CENTRED)


@entry(_rhythmicity, _prepare_rhythmicity)
def rhythmicity(x: ArrayLike, rate_hz: float, seconds: float, axis: int | None = None) -> Value:
    """Half the largest rise of the autocorrelation from an earlier trough, at lags up to `seconds`; 0 if flat.

    Defined by ictus. It nears 1 for a long, steady rhythm.

    >>> round(rhythmicity([0, 16, 0, -16] * 64, rate_hz=64, seconds=0.5) / 65536, 3)
    0.988
    """
    return measure("rhythmicity", x, rate_hz, seconds=seconds, axis=axis)
