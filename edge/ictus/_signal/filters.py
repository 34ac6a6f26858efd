"""Second-order filter sections: the mains notch and the band-pass."""

from ictus._fixed import Ints, int64, kernel
from ictus._signal.layout import BIQUAD_BITS

_LIMIT = 1 << 28


@kernel
def saturate(sample: int) -> int:
    """Hold Q22.10 microvolts within 262 mV, which leaves every filter's int64 accumulator headroom."""
    return min(max(sample, -_LIMIT), _LIMIT)


@kernel
def biquad(x: Ints, section: Ints, state: Ints) -> None:
    """Filter `x` in place in direct form I. `section`: b0, b1, b2, a1, a2 in Q28.

    Accumulates in int64 and saturates. What rounding down leaves over is carried to the next sample, so that a low
    corner frequency has no dead band.
    """
    b0, b1, b2, a1, a2 = section[0], section[1], section[2], section[3], section[4]
    x1, x2, y1, y2, carried = int64(state[0]), int64(state[1]), int64(state[2]), int64(state[3]), int64(state[4])
    for t in range(len(x)):
        x0 = int64(x[t])
        total = b0 * x0 + b1 * x1 + b2 * x2 - a2 * y2 + carried - a1 * y1
        carried = total & ((1 << BIQUAD_BITS) - 1)
        x1, x2, y1, y2 = x0, x1, saturate(total >> BIQUAD_BITS), y1
        x[t] = y1
    state[0], state[1], state[2], state[3], state[4] = x1, x2, y1, y2, carried
