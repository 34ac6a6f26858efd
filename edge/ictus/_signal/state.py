"""Sizes and fills the arrays of the signal stage."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ictus._montage import Derivation
from ictus._signal import design, layout
from ictus._signal.layout import Signal
from ictus._stream import StreamFormat

_RAIL_MARGIN = 1024  # within this fraction of the range, a count is at the rail


class Filtering(Protocol):
    """What this stage needs of a `Pipeline`."""

    @property
    def rate_hz(self) -> float: ...
    @property
    def window_samples(self) -> int: ...
    @property
    def hop_samples(self) -> int: ...
    @property
    def highpass_hz(self) -> float | None: ...
    @property
    def lowpass_hz(self) -> float | None: ...
    @property
    def notch_hz(self) -> Sequence[float]: ...


def start_signal(pipeline: Filtering, stream: StreamFormat, montage: Sequence[Derivation]) -> Signal:
    count = len(montage)
    ratio = design.rate_ratio(stream.rate_hz, pipeline.rate_hz)
    taps = design.resampler_taps(ratio)
    per_input = math.ceil(1 / ratio)
    window, history = pipeline.window_samples, taps.shape[1] - 1

    sections = [section for hz in pipeline.notch_hz for section in design.notch(hz, stream.rate_hz)]
    plan = (window, pipeline.hop_samples, *ratio.as_integer_ratio(), design.dc_weight(stream.rate_hz), len(sections))
    if pipeline.highpass_hz is not None:
        sections += design.butterworth(2, pipeline.highpass_hz, pipeline.rate_hz, highpass=True)
    if pipeline.lowpass_hz is not None:
        sections += design.butterworth(4, pipeline.lowpass_hz, pipeline.rate_hz, highpass=False)

    inputs = np.zeros(len(stream.labels), layout.INPUT)
    inputs["gain"] = np.rint(np.array(stream.microvolts_per_count) * (1 << layout.FILTER_BITS + layout.GAIN_BITS))
    inputs["low_rail"] = [low + (high - low) // _RAIL_MARGIN for low, high in stream.rails]
    inputs["high_rail"] = [high - (high - low) // _RAIL_MARGIN for low, high in stream.rails]
    channels = np.zeros(count, layout.CHANNEL)
    channels["plus"] = [derivation.plus for derivation in montage]
    channels["minus"] = [-1 if derivation.minus is None else derivation.minus for derivation in montage]

    signal = Signal(
        plan=np.array([plan], layout.PLAN),
        sections=np.array(sections, np.int64).reshape(-1, 5),
        taps=taps,
        clock=np.zeros(1, layout.CLOCK),
        inputs=inputs,
        channels=channels,
        section_states=np.zeros((count, len(sections), 5), np.int32),
        histories=np.zeros((count, history), np.int32),
        rings=np.zeros((count, window + per_input - 1), np.int32),
        intake=np.zeros((len(inputs), layout.SEGMENT), np.int32),
        line=np.zeros(history + layout.SEGMENT, np.int32),
        resampled=np.zeros(layout.SEGMENT * per_input, np.int32),
    )
    restart(signal)
    return signal


def restart(signal: Signal) -> None:
    """Empty the filters and windows."""
    for array in (signal.clock, signal.section_states, signal.histories, signal.rings):
        array.fill(0)
    window, hop = signal.plan["window"], signal.plan["hop"]
    signal.clock["due"] = window
    signal.clock["hop_due"] = hop + window % hop  # so that a later hop ends with the first window
    for tally in ("previous", "travel", "largest_step", "hum", "size", "fault", "distrust"):
        signal.channels[tally] = 0
    signal.inputs["lowest"], signal.inputs["highest"], signal.inputs["railed"] = 1 << 31, -(1 << 31), 0
