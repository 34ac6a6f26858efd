"""Second-order filter sections: the mains notch and the band-pass."""

from ictus._fixed import Ints, Lanes, kernel, lane_count, load, product, store, zeros
from ictus._signal.layout import BIQUAD_BITS

_LIMIT = 1 << 28


@kernel
def saturate(sample: Lanes) -> Lanes:
    """Hold Q22.10 microvolts within 262 mV, which leaves every filter's int64 accumulator headroom."""
    return min(max(sample, -_LIMIT), _LIMIT)


@kernel
def biquad(x: Ints, out: Ints, columns: int, section: Ints, state: Ints) -> None:
    """Filter `columns` of `x` into `out`, which may be `x`, in direct form I. `section`: b0, b1, b2, a1, a2 in Q28.

    Accumulates in int64 and saturates. What rounding down leaves over is carried to the next sample, so that a low
    corner frequency has no dead band.
    """
    zero, width = zeros(0), x.shape[1]
    b0, b1, b2, a1, a2 = zero + section[0], zero + section[1], zero + section[2], zero + section[3], zero + section[4]
    for first in range(0, columns, lane_count()):
        x1, x2 = load(state[0], first, zero), load(state[1], first, zero)
        y1, y2, carried = load(state[2], first, zero), load(state[3], first, zero), load(state[4], first, zero)
        for t in range(len(x)):
            x0 = load(x, t * width + first, zero)
            total = product(b0, x0) + product(b1, x1) + product(b2, x2) - product(a2, y2) + carried - product(a1, y1)
            carried = total & ((1 << BIQUAD_BITS) - 1)
            held = min(max(total, -_LIMIT << BIQUAD_BITS), _LIMIT << BIQUAD_BITS)
            x1, x2, y1, y2 = x0, x1, held >> BIQUAD_BITS, y1
            store(out, t * width + first, y1)
        for row, value in enumerate((x1, x2, y1, y2, carried)):
            store(state[row], first, value)
