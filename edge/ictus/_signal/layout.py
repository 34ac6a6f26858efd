"""The arrays and number formats that this stage's set-up and kernels agree on."""

from typing import NamedTuple

from ictus._fixed import Ints, record

FILTER_BITS = 10
"""Filters work on microvolts with this many fraction bits."""

RING_BITS = 8
"""Windows hold microvolts with this many fraction bits, saturated to 24 bits."""

GAIN_BITS = 18
DC_BITS = 20
BIQUAD_BITS = 28
TAP_BITS = 22

SEGMENT = 256
"""The most input samples that the stages handle in one go; it sizes their scratch."""

PLAN = record("window hop rate_in rate_out dc_weight notches")
CLOCK = record("started phase head due hop_due hop_inputs hop_outputs")
INPUT = record("gain low_rail high_rail dc oldest before held lowest highest railed")
CHANNEL = record("plus minus previous travel largest_step hum size fault distrust")


class Signal(NamedTuple):
    """Everything that the stage reads and writes, sized once."""

    # Fixed
    plan: Ints
    sections: Ints
    taps: Ints
    # State
    clock: Ints
    inputs: Ints
    channels: Ints
    section_states: Ints
    histories: Ints
    rings: Ints
    # Scratch
    intake: Ints
    line: Ints
    resampled: Ints
