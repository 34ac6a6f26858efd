"""Polyphase resampling between any two rates."""

from ictus._fixed import Ints, int64, kernel
from ictus._signal.filters import saturate
from ictus._signal.layout import TAP_BITS


@kernel
def resample(line: Ints, taps: Ints, rate_in: int, rate_out: int, phase: int, out: Ints) -> int:
    """Write the outputs that fall due during a block, and return their number.

    `line` is one tap row's length less one of history, then the block. Each input adds `rate_out` to `phase` and each
    output takes `rate_in` away, so time is exact and never drifts. Row r of `taps` (Q22) gives the signal
    r / (rows - 1) of an input earlier; the nearest row is used. Accumulates in int64, rounds to nearest and saturates.
    """
    steps, width = taps.shape[0] - 1, taps.shape[1]
    made = int64(0)
    for t in range(len(line) - width + 1):
        phase += rate_out
        while phase >= rate_in:
            phase -= rate_in
            row = taps[phase if steps == rate_out else (phase * steps + (rate_out >> 1)) // rate_out]
            recent = line[t:]
            total = int64(1 << (TAP_BITS - 1))
            for tap in range(width):
                total += int64(row[tap]) * recent[tap]
            out[made] = saturate(total >> TAP_BITS)
            made += 1
    return made
