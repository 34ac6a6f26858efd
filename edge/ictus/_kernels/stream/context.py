"""Features set against their own past, or against the other channels."""

from numba import int64

from ictus._kernels.jit import kernel
from ictus._pipeline.layout import ACROSS, FEATURE_LIMIT, KNOWN, MEAN, OK, Workspace

_AVERAGE_BITS = 16


@kernel
def _across(w: Workspace, source: int, target: int) -> None:
    total = good = int64(0)
    for index in range(len(w.channels)):
        if w.channels[index].fault == OK:
            total += w.values[index, source]
            good += 1
    for index in range(len(w.channels)):
        w.values[index, target] = total // max(good, 1)


@kernel
def add_context(w: Workspace) -> None:
    """Work out the `mean`, `change`, `known` and `across` features of this window. Faulty channels take no part.

    An average is plain until it has seen `span` windows and exponential after, so rounding errors fade and never add
    up. It is int64 with 16 more fraction bits than its feature and rounds down; a change saturates at 24 bits.
    """
    for slot in range(len(w.contexts)):
        context = w.contexts[slot]
        if context.kind == ACROSS:
            _across(w, context.source, context.target)
            continue
        for index in range(len(w.channels)):
            channel = w.channels[index]
            value, average = int64(w.values[index, context.source]), w.averages[index, slot]
            change = min(max(value - (average >> _AVERAGE_BITS), -FEATURE_LIMIT), FEATURE_LIMIT)
            if channel.fault == OK:
                average += ((value << _AVERAGE_BITS) - average) // min(channel.good_windows + 1, context.span)
                w.averages[index, slot] = average
            if context.kind == MEAN:
                w.values[index, context.target] = average >> _AVERAGE_BITS
            elif channel.good_windows < context.after:
                w.values[index, context.target] = 0
            else:
                w.values[index, context.target] = 1 << 16 if context.kind == KNOWN else change
    for index in range(len(w.channels)):
        w.channels[index].good_windows += w.channels[index].fault == OK
