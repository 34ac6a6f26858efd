"""Sample entropy (Richman and Moorman 2000) and approximate entropy (Pincus 1991).

Two templates match if no two samples in the same place are further apart than the radius. Templates are filed by their
first sample, so each is compared only with a run of neighbours, and memory is linear in the window.
The radius is `fixed_radius` counts or, if that is -1, `r_over / r_under` standard deviations.
"""

import math

from numpy.typing import ArrayLike

from ictus._checks import whole
from ictus._fixed import (
    Ints,
    bit_length,
    clear,
    int32,
    int64,
    kernel,
    log2,
    uint32,
    uint64,
)
from ictus.measures._direct import Value, measure
from ictus.measures._entry import Series, Setup, entry, fraction, need_samples

_LN2 = round(math.log(2) * (1 << 28))
_LANES = 32
_INT32_MAX = (1 << 31) - 1


@kernel
def _radius(x: Ints, r_over: int, r_under: int, low: int, high: int) -> int:
    """r standard deviations, rounded down to whole counts.

    Squares sum exactly in int64; only a range too wide for that, above 2^22 at 2^15 samples, loses low bits first.
    """
    count = len(x)
    total = squares = int64(0)
    for t in range(count):
        total += x[t]
    mean, left_over = total // count, total % count
    drop = max(bit_length(high - low) + (bit_length(count) >> 1) - 30, 0)
    for t in range(count):
        deviation = (x[t] - mean + ((1 << drop) >> 1)) >> drop
        squares += deviation * deviation
    spare = min(max(58 - bit_length(squares), 0), 40)
    excess = left_over * left_over if drop == 0 else 0
    square = (((squares - excess // count) << spare) - ((excess % count) << spare) // count) // count
    for _ in range(2):  # rounds up, so that a radius of a whole number of counts does not come out one short
        square = (square // r_under + 1) * r_over
    square >>= spare
    root = int64(0)
    for bit in range(30, -1, -1):
        trial = root | (1 << bit)
        root = trial if trial * trial <= square else root
    return root << drop


@kernel
def _file(x: Ints, m: int, low: int, shift: int, columns: Ints, starts: Ints) -> None:
    """Sort the templates into drawers by their first sample. Sample k of each goes to column k, less `low`."""
    count = len(x) - m
    clear(starts)
    for t in range(count):
        starts[uint64((x[t] - low) >> shift)] += 1
    for drawer in range(1, len(starts)):
        starts[drawer] += starts[drawer - 1]
    for t in range(count):
        drawer = uint64((x[t] - low) >> shift)
        starts[drawer] -= 1
        for place in range(m + 1):
            columns[uint64(place * count + starts[drawer])] = x[uint64(t + place)] - low


@kernel
def _near(sample: int, centre: int, radius: int) -> int:
    """Compares unsigned in 32 bits, which is exact for any two samples and fills a vector register."""
    least = max(int64(uint32(centre)) - radius, 0)
    most = min(int64(uint32(centre)) + radius, 0xFFFFFFFF)
    return uint32(sample - least) <= uint32(most - least)


@kernel
def _count_matches(
    x: Ints, m: int, r_over: int, r_under: int, fixed_radius: int, both_ways: int, narrow: Ints, wide: Ints
) -> int:
    """Exact counts for the n - m templates that have a sequel, in filed order; returns the radius, or -1 if flat.

    `wide` gets each one's matches over m samples, then over m + 1: among all with `both_ways`, else among later ones.
    """
    count = len(x) - m
    low = high = int64(x[0])
    for t in range(len(x)):
        low, high = min(low, x[t]), max(high, x[t])
    if low == high:
        return -1
    radius = fixed_radius if fixed_radius >= 0 else _radius(x, r_over, r_under, low, high)
    shift = max(bit_length(high - low) - bit_length(count) + 1, 0)
    top = (high - low) >> shift
    apart, starts = narrow[(m + 1) * count :], narrow[(m + 2) * count : (m + 2) * count + top + 2]
    _file(x, m, low, shift, narrow, starts)
    lasts, sequels = narrow[(m - 1) * count :], narrow[m * count :]
    for own in range(count):
        first = int64(uint32(narrow[own]))
        start = int64(starts[max(first - radius, 0) >> shift]) if both_ways else own + 1
        end = int64(starts[min((first + radius) >> shift, top) + 1])
        size = min((end - start + _LANES - 1) & -_LANES, count - start)  # whole vectors are faster than a tail
        heads, head, head_radius = narrow[start:], narrow[own], radius
        if m > 2:  # one column then stands for the first m - 1, with 0 where they all match
            heads, head, head_radius = apart, int32(0), int64(0)
            clear(apart[:size])
            for place in range(m - 1):
                column, sample = narrow[place * count + start :], narrow[place * count + own]
                for other in range(size):
                    apart[other] |= 1 - _near(column[other], sample, radius)
        other_lasts, last, other_sequels, sequel = lasts[start:], lasts[own], sequels[start:], sequels[own]
        shorter = longer = int32(0)
        for other in range(size):
            match = _near(heads[other], head, head_radius) & _near(other_lasts[other], last, radius)
            shorter = int32(shorter + match)
            longer = int32(longer + (match & _near(other_sequels[other], sequel, radius)))
        wide[own], wide[count + own] = shorter, longer
    # The series' very last template has no sequel, so it was not filed; it goes where `apart` was.
    for place in range(m):
        apart[place] = x[count + place] - low
    return radius


@kernel
def _nats(bits: int) -> int:
    """From Q8.24 bits to Q16.16 nats, rounded to nearest."""
    return (bits * _LN2 + (1 << 35)) >> 36


def _prepare(series: Series, m: int = 2, r: float = 0.2, tolerance: float | None = None) -> Setup:
    m = whole("m", m, 1, 10)
    need_samples(series, m + 3)
    radius = -1
    if tolerance is not None:
        fraction("tolerance", tolerance, 0, _INT32_MAX / series.counts_per_unit)
        radius = math.floor(tolerance * series.counts_per_unit + 1e-6)
    over, under = fraction("r", r, 0.001, 2).as_integer_ratio()
    parameters = {"m": m, "r_over": over, "r_under": under, "fixed_radius": radius}
    return Setup(parameters, (m + 3) * series.length, 2 * series.length)


@kernel
def _sample_entropy(x: Ints, narrow: Ints, wide: Ints, m: int, r_over: int, r_under: int, fixed_radius: int) -> int:
    """ln(B / A) in Q16.16, for the B pairs that match over m samples and the A of them that match over one more.

    Counts are exact in int64. If A is 0 the result is the most that the length allows: the logarithm of all pairs.
    """
    if _count_matches(x, m, r_over, r_under, fixed_radius, int64(0), narrow, wide) < 0:
        return 0
    count = len(x) - m
    shorter = longer = int64(0)
    for own in range(count):
        shorter += wide[own]
        longer += wide[count + own]
    return _nats(log2(shorter) - log2(longer) if longer else log2(count * (count - 1) >> 1))


@entry(_sample_entropy, _prepare)
def sample_entropy(
    x: ArrayLike, m: int = 2, r: float = 0.2, tolerance: float | None = None, axis: int | None = None
) -> Value:
    """ln(B / A), where B pairs of templates match over m samples and A of those over m + 1 (Richman and Moorman 2000).

    Samples match if they are at most r standard deviations apart, or at most `tolerance` if that is given.
    0 if flat. If A is 0, the logarithm of the number of pairs: the most that this length can give.

    >>> round(sample_entropy([1, 2, 3, 1, 2, 4, 1, 2, 3]) / 65536, 4)  # B = 3, A = 1
    1.0986
    """
    return measure("sample_entropy", x, m=m, r=r, tolerance=tolerance, axis=axis)


@kernel
def _approximate_entropy(
    x: Ints, narrow: Ints, wide: Ints, m: int, r_over: int, r_under: int, fixed_radius: int
) -> int:
    """The fall in the mean logarithm of a template's share of matches, itself included, from m to m + 1 samples.

    Q16.16 nats. Counts are exact, and their Q8.24 logarithms sum in int64.
    """
    radius = _count_matches(x, m, r_over, r_under, fixed_radius, int64(1), narrow, wide)
    if radius < 0:
        return 0
    count = len(x) - m
    final = narrow[(m + 1) * count :]
    shorter = longer = like_final = int64(0)
    for own in range(count):
        match = int64(1)
        for place in range(m):
            match &= _near(narrow[place * count + own], final[place], radius)
        like_final += match
        shorter += log2(wide[own] + match)
        longer += log2(wide[count + own])
    shorter += log2(like_final + 1)
    return _nats(shorter // (count + 1) - log2(count + 1) - longer // count + log2(count))


@entry(_approximate_entropy, _prepare)
def approximate_entropy(
    x: ArrayLike, m: int = 2, r: float = 0.2, tolerance: float | None = None, axis: int | None = None
) -> Value:
    """F(m) - F(m + 1), F being the mean log share of templates that match one, itself included (Pincus 1991).

    Templates match as in `sample_entropy`. 0 if flat, and a little below 0 for some short series.

    >>> round(approximate_entropy([1, 2, 3, 1, 2, 4, 1, 2, 3]) / 65536, 4)
    0.2537
    """
    return measure("approximate_entropy", x, m=m, r=r, tolerance=tolerance, axis=axis)
