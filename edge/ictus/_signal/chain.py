"""Takes every channel through the stage, into its ring buffer."""

from ictus._fixed import FEATURE_LIMIT, Ints, copy, int64, kernel
from ictus._signal.filters import biquad, saturate
from ictus._signal.intake import prime, take_in
from ictus._signal.layout import FILTER_BITS, RING_BITS, SEGMENT, Signal
from ictus._signal.quality import judge_hop, tally_input
from ictus._signal.resample import resample

_TO_RING = FILTER_BITS - RING_BITS


@kernel
def _store(samples: Ints, ring: Ints, head: int) -> int:
    size = int64(0)
    for t in range(len(samples)):
        size += abs(samples[t])
        ring[head] = min(max((samples[t] + (1 << (_TO_RING - 1))) >> _TO_RING, -FEATURE_LIMIT), FEATURE_LIMIT)
        head = head + 1 if head + 1 < len(ring) else 0
    return size


@kernel
def _advance_channel(s: Signal, index: int, count: int) -> int:
    """Montage, notch, resampler and band-pass for `count` inputs; returns how many samples went into the ring."""
    plan, clock, channel = s.plan[0], s.clock[0], s.channels[index]
    history = s.histories[index]
    line = s.line[: len(history) + count]
    block, raw = line[len(history) :], s.resampled[:count]
    copy(s.intake[channel.plus, :count], raw)
    if channel.minus >= 0:
        minus = s.intake[channel.minus]
        for t in range(count):
            raw[t] = saturate(raw[t] - minus[t])
    copy(raw, block)
    for section in range(plan.notches):
        biquad(block, s.sections[section], s.section_states[index, section])
    tally_input(raw, block, channel)

    copy(history, line)
    made = resample(line, s.taps, plan.rate_in, plan.rate_out, clock.phase, s.resampled)
    copy(line[count:], history)
    for section in range(plan.notches, len(s.sections)):
        biquad(s.resampled[:made], s.sections[section], s.section_states[index, section])
    channel.size += _store(s.resampled[:made], s.rings[index], clock.head)
    return made


@kernel
def _advance_all(s: Signal, counts: Ints) -> None:
    plan, clock = s.plan[0], s.clock[0]
    for index in range(len(s.inputs)):
        if not clock.started:
            prime(int64(counts[0, index]), s.inputs[index])
        take_in(counts[:, index], s.inputs[index], plan.dc_weight, s.intake[index])
    clock.started = 1
    made = int64(0)
    for index in range(len(s.channels)):
        made = _advance_channel(s, index, len(counts))
    clock.phase += len(counts) * plan.rate_out - made * plan.rate_in
    clock.head = (clock.head + made) % s.rings.shape[1]
    clock.due -= made
    clock.hop_due -= made
    clock.hop_inputs += len(counts)
    clock.hop_outputs += made


@kernel
def advance(s: Signal, counts: Ints) -> tuple[int, int]:
    """Take 24-bit counts, at most to the end of the hop. No counter here grows with time.

    Returns how many it took and, if they completed a window, where that begins in the rings, else -1.
    """
    plan, clock = s.plan[0], s.clock[0]
    needed = (clock.hop_due * plan.rate_in - clock.phase + plan.rate_out - 1) // plan.rate_out
    count = min(needed, len(counts), SEGMENT)
    _advance_all(s, counts[:count])
    if count < needed:
        return count, -1
    judge_hop(s)
    clock.hop_due += plan.hop
    if clock.due > 0:
        return count, -1
    # When upsampling, the last input can yield a few samples past the window's end; the ring has room for them.
    start = (clock.head + clock.due - plan.window) % s.rings.shape[1]
    clock.due += plan.hop
    return count, start
