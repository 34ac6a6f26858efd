"""From counts to clean windows: scale, montage, filters, resampler, ring buffers and signal quality."""

from ictus._signal.chain import advance
from ictus._signal.layout import RING_BITS, Signal
from ictus._signal.state import restart, start_signal
