"""The one kernel that a detector calls: counts in, features out."""

from numba import int64

from ictus._kernels.fixed_point import copy
from ictus._kernels.jit import Ints, kernel
from ictus._kernels.stream.context import add_context
from ictus._kernels.stream.filters import biquad, saturate
from ictus._kernels.stream.intake import prime, take_in
from ictus._kernels.stream.quality import judge_hop, tally_input
from ictus._kernels.stream.resample import resample
from ictus._kernels.stream.windows import measure_windows
from ictus._pipeline.layout import FEATURE_LIMIT, FILTER_BITS, RING_BITS, SEGMENT, Workspace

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
def _advance_channel(w: Workspace, index: int, count: int) -> int:
    """Montage, notch, resampler and band-pass for `count` inputs; returns how many samples went into the ring."""
    plan, clock, channel = w.plan[0], w.clock[0], w.channels[index]
    history = w.histories[index]
    line = w.line[: len(history) + count]
    block, raw = line[len(history) :], w.resampled[:count]
    copy(w.intake[channel.plus, :count], raw)
    if channel.minus >= 0:
        minus = w.intake[channel.minus]
        for t in range(count):
            raw[t] = saturate(raw[t] - minus[t])
    copy(raw, block)
    for section in range(plan.notches):
        biquad(block, w.sections[section], w.section_states[index, section])
    tally_input(raw, block, channel)

    copy(history, line)
    made = resample(line, w.taps, plan.rate_in, plan.rate_out, clock.phase, w.resampled)
    copy(line[count:], history)
    for section in range(plan.notches, len(w.sections)):
        biquad(w.resampled[:made], w.sections[section], w.section_states[index, section])
    channel.size += _store(w.resampled[:made], w.rings[index], clock.head)
    return made


@kernel
def _advance(w: Workspace, counts: Ints) -> None:
    plan, clock = w.plan[0], w.clock[0]
    for index in range(len(w.inputs)):
        if not clock.started:
            prime(int64(counts[0, index]), w.inputs[index])
        take_in(counts[:, index], w.inputs[index], plan.dc_weight, w.intake[index])
    clock.started = 1
    made = int64(0)
    for index in range(len(w.channels)):
        made = _advance_channel(w, index, len(counts))
    clock.phase += len(counts) * plan.rate_out - made * plan.rate_in
    clock.head = (clock.head + made) % w.rings.shape[1]
    clock.due -= made
    clock.hop_due -= made
    clock.hop_inputs += len(counts)
    clock.hop_outputs += made


@kernel
def step(counts: Ints, w: Workspace, features: Ints, qualities: Ints, ends: Ints) -> int:
    """Advance all channels by a block of 24-bit counts, and return the number of windows that it completed.

    Each window gets a row of `features` (channel, feature), of `qualities` (channel) and of `ends` (the inputs of this
    block that it took). The caller leaves room for them all. No counter here grows with time, other than that of good
    windows, which is int64.
    """
    plan, clock = w.plan[0], w.clock[0]
    taken = done = int64(0)
    while taken < len(counts):
        needed = (clock.hop_due * plan.rate_in - clock.phase + plan.rate_out - 1) // plan.rate_out
        count = min(needed, len(counts) - taken, SEGMENT)
        _advance(w, counts[taken : taken + count])
        taken += count
        if count < needed:
            continue
        judge_hop(w)
        clock.hop_due += plan.hop
        if clock.due > 0:
            continue
        # When upsampling, the last input can yield a few samples past the window's end; the ring has room for them.
        measure_windows(w, (clock.head + clock.due - plan.window) % w.rings.shape[1])
        add_context(w)
        for index in range(len(w.channels)):
            qualities[done, index] = w.channels[index].fault
            for feature in range(len(w.outputs)):
                features[done, index, feature] = w.values[index, w.outputs[feature]]
        ends[done] = taken
        done += 1
        clock.due += plan.hop
    return done
