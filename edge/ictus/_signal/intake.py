"""From ADC counts to microvolts around zero."""

from typing import Any

from ictus._fixed import Ints, int64, kernel
from ictus._signal.filters import saturate
from ictus._signal.layout import DC_BITS, FILTER_BITS, GAIN_BITS

_LIMIT = 1 << 33
_LEVEL_BITS = 8
_GLITCH = 150 << FILTER_BITS


@kernel
def _scaled(count: int, gain: int) -> int:
    return min(max((count * gain + (1 << (GAIN_BITS - 1))) >> GAIN_BITS, -_LIMIT), _LIMIT)


@kernel
def _middle(a: int, b: int, c: int) -> int:
    return max(min(a, b), min(max(a, b), c))


@kernel
def prime(count: int, state: Any) -> None:
    """Act as if the input had always been `count`, so that an electrode offset causes no step."""
    state.oldest = state.before = state.held = _scaled(count, state.gain)
    state.dc = state.held << _LEVEL_BITS


@kernel
def take_in(counts: Ints, state: Any, dc_weight: int, out: Ints) -> None:
    """Scale one input, mend single damaged samples, remove DC, and tally range and railed samples.

    Takes 24-bit counts and gives Q22.10 microvolts, one sample late because a glitch shows only once the next sample is
    back in line. Works in int64, with the DC level in eight more bits; scaled counts saturate at 8 V before DC removal.
    """
    oldest, before, held, dc = state.oldest, state.before, state.held, state.dc
    lowest, highest, railed = state.lowest, state.highest, state.railed
    gain, low_rail, high_rail = state.gain, state.low_rail, state.high_rail
    for t in range(len(counts)):
        count = int64(counts[t])
        lowest, highest = min(lowest, count), max(highest, count)
        railed += (count <= low_rail) | (count >= high_rail)
        after = _scaled(count, gain)
        sample = held
        if abs(held - before) > _GLITCH:
            spike = abs(held - _middle(before, held, after))
            if spike > _GLITCH + 4 * max(abs(after - before), abs(before - oldest)):
                sample = (before + after) >> 1
        oldest, before, held = before, held, after
        excess = (sample << _LEVEL_BITS) - dc
        dc += (excess * dc_weight + (1 << (DC_BITS - 1))) >> DC_BITS
        out[t] = saturate(excess >> _LEVEL_BITS)
    state.oldest, state.before, state.held, state.dc = oldest, before, held, dc
    state.lowest, state.highest, state.railed = lowest, highest, railed
