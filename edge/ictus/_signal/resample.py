"""Polyphase resampling between any two rates."""

from ictus._fixed import MOST_LANES, Ints, int64, kernel, lane_count, lane_sum, load, product, uint64, zeros
from ictus._signal.filters import saturate
from ictus._signal.layout import TAP_BITS, Signal


@kernel
def resample(s: Signal, block: Ints) -> int:
    """Write to `s.work`, which `block` may be part of, the outputs that fall due in it; returns their number.

    Each input adds `rate_out` to the phase and each output takes `rate_in` away, so time is exact and never drifts. Row
    r of the taps (Q22) gives the signal r / (rows - 1) of an input earlier; the nearest row is used. Accumulates in
    int64, rounds to nearest and saturates.
    """
    rate_in, rate_out, start = s.plan[0].rate_in, s.plan[0].rate_out, s.clock[0].phase
    steps, width, past = s.taps.shape[0] - 1, s.taps.shape[1], s.histories.shape[1]
    made = (start + len(block) * rate_out) // rate_in
    stride, rest = rate_in // rate_out, rate_in % rate_out
    first = (rate_in - start - 1) // rate_out
    zero, line = zeros(0), s.line
    for channel in range(len(s.histories)):
        history, fresh, latest = s.histories[channel], line[past:], line[len(block) :]
        for t in range(past):
            line[t] = history[t]
        for t in range(len(block)):
            fresh[t] = block[t, channel]
        for t in range(past):
            history[t] = latest[t]
        newest, phase = first, start + (first + 1) * rate_out - rate_in
        for output in range(made):
            row = width * (phase if steps == rate_out else (phase * steps + (rate_out >> 1)) // rate_out)
            total = zero
            for group in range(width // MOST_LANES):
                for tap in range(0, MOST_LANES, lane_count()):
                    place = group * MOST_LANES + tap
                    total += product(load(s.taps, row + place, zero), load(line, newest + place, zero))
            s.work[uint64(output), channel] = saturate((lane_sum(total) + int64(1 << (TAP_BITS - 1))) >> TAP_BITS)
            newest, phase = newest + stride + (phase < rest), phase - rest + (rate_out if phase < rest else 0)
    s.clock[0].phase += len(block) * rate_out - made * rate_in
    return made
