"""The one kernel that a detector calls: counts in, features out."""

from ictus._fixed import Ints, int64, kernel
from ictus._signal import Signal, advance
from ictus.measures import _measure_windows, _Measuring


@kernel
def step(counts: Ints, signal: Signal, measuring: _Measuring, features: Ints, qualities: Ints, ends: Ints) -> int:
    """Advance all channels by a block of 24-bit counts, and return the number of windows that it completed.

    Each window gets a row of `features` (channel, feature), of `qualities` (channel) and of `ends` (the inputs of this
    block that it took). The caller leaves room for them all.
    """
    taken = done = int64(0)
    while taken < len(counts):
        count, start = advance(signal, counts[taken:])
        taken += count
        if start >= 0:
            for index in range(len(signal.channels)):
                qualities[done, index] = signal.channels[index].fault
            _measure_windows(measuring, signal.rings, start, signal.plan[0].window, qualities[done], features[done])
            ends[done] = taken
            done += 1
    return done
