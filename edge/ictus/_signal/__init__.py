"""From counts to clean windows: scale, montage, filters, resampler, ring buffers, bridged gaps and signal quality."""

from ictus._signal.chain import advance, begin_gap
from ictus._signal.layout import RING_BITS, Signal
from ictus._signal.state import carried_bytes, start_signal
