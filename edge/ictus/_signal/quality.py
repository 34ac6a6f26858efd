"""Signal quality, judged once a hop from int64 tallies that cannot overflow in one."""

from typing import Any

from ictus._fixed import Ints, int64, kernel
from ictus._quality import FLAT, MAINS, OK, POP, RAILED
from ictus._signal.layout import FILTER_BITS, Signal

_MICROVOLT = 1 << FILTER_BITS
_FLAT_BELOW = _MICROVOLT // 2
_OVERLOAD = 2000 * _MICROVOLT
_HUM = 300 * _MICROVOLT
_HUM_OVER_SIGNAL = 20
_POP = 150 * _MICROVOLT
_POP_OVER_MEAN_STEP = 20


@kernel
def tally_input(raw: Ints, notched: Ints, channel: Any) -> None:
    """Add up what the notch removed, and the steps of what it left."""
    hum = int64(0)
    later = notched[1:]
    for t in range(len(notched)):
        hum += abs(raw[t] - notched[t])
    travel = largest = abs(notched[0] - channel.previous)
    for t in range(len(later)):
        step = abs(later[t] - notched[t])
        travel += step
        largest = max(largest, step)
    channel.hum += hum
    channel.travel += travel
    channel.largest_step = max(channel.largest_step, largest)
    channel.previous = notched[len(notched) - 1]


@kernel
def _electrode_fault(state: Any, inputs: int) -> int:
    # A seizure may clip, but it does not stay at the rails.
    if 4 * state.railed >= 3 * inputs:
        return RAILED
    return FLAT if state.highest - state.lowest <= 1 else OK


@kernel
def _signal_fault(channel: Any, inputs: int, outputs: int) -> int:
    size = channel.size // outputs
    if channel.hum > max(_HUM, _HUM_OVER_SIGNAL * size) * inputs:
        return MAINS
    if size > _OVERLOAD:
        return RAILED
    if channel.largest_step > _POP and channel.largest_step * inputs > _POP_OVER_MEAN_STEP * channel.travel:
        return POP
    return FLAT if size < _FLAT_BELOW else OK


@kernel
def judge_hop(s: Signal) -> None:
    """Mark each faulty channel for as long as a window holds this hop, and start new tallies."""
    plan, clock = s.plan[0], s.clock[0]
    for index in range(len(s.channels)):
        channel = s.channels[index]
        fault = _electrode_fault(s.inputs[channel.plus], clock.hop_inputs)
        if fault == OK and channel.minus >= 0:
            fault = _electrode_fault(s.inputs[channel.minus], clock.hop_inputs)
        if fault == OK:
            fault = _signal_fault(channel, clock.hop_inputs, clock.hop_outputs)
        channel.distrust = max(channel.distrust - plan.hop, 0)
        if fault != OK:
            channel.fault, channel.distrust = fault, plan.window
        elif channel.distrust == 0:
            channel.fault = OK
        channel.travel = channel.largest_step = channel.hum = channel.size = 0
    for index in range(len(s.inputs)):
        state = s.inputs[index]
        state.lowest, state.highest, state.railed = 1 << 31, -(1 << 31), 0
    clock.hop_inputs = clock.hop_outputs = 0
