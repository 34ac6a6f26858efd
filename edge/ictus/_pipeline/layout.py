"""The arrays and number formats that Python and the kernels agree on. Free of numba, which a board may lack."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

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

FEATURE_LIMIT = (1 << 23) - 1

QUALITIES = ("ok", "flat", "railed", "mains", "pop")
OK, FLAT, RAILED, MAINS, POP = range(5)

MEAN, CHANGE, KNOWN, ACROSS = range(4)


def _record(fields: str) -> np.dtype[Any]:
    # Fields of one width lie the same way on every target.
    return np.dtype([(name, np.int64) for name in fields.split()], align=True)


PLAN = _record("window hop rate_in rate_out dc_weight notches")
CLOCK = _record("started phase head due hop_due hop_inputs hop_outputs")
INPUT = _record("gain low_rail high_rail dc oldest before held lowest highest railed")
CHANNEL = _record("plus minus previous travel largest_step hum size fault distrust good_windows")
OPERATION = _record("code source source_end args args_end target joint")
CONTEXT = _record("kind source target span after")


class Workspace(NamedTuple):
    """Everything that `step` reads and writes, sized once."""

    # Fixed
    plan: NDArray[Any]
    sections: NDArray[np.int64]
    taps: NDArray[np.int32]
    operations: NDArray[Any]
    args: NDArray[np.int32]
    contexts: NDArray[Any]
    outputs: NDArray[np.int32]
    # State
    clock: NDArray[Any]
    inputs: NDArray[Any]
    channels: NDArray[Any]
    section_states: NDArray[np.int32]
    histories: NDArray[np.int32]
    rings: NDArray[np.int32]
    averages: NDArray[np.int64]
    # Scratch
    intake: NDArray[np.int32]
    line: NDArray[np.int32]
    resampled: NDArray[np.int32]
    series: NDArray[np.int32]
    joined: NDArray[np.int32]
    narrow: NDArray[np.int32]
    wide: NDArray[np.int64]
    values: NDArray[np.int32]


STATE_FIELDS = ("clock", "inputs", "channels", "section_states", "histories", "rings", "averages")
