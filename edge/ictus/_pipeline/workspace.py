"""Sizes and fills the arrays that the `step` kernel works on."""

import math
from collections.abc import Sequence

import numpy as np

from ictus._montage import Derivation
from ictus._pipeline import design, layout
from ictus._pipeline.layout import Workspace
from ictus._pipeline.settings import Pipeline, program_for
from ictus._stream import StreamFormat

_RAIL_MARGIN = 1024  # within this fraction of the range, a count is at the rail


def build_workspace(pipeline: Pipeline, stream: StreamFormat, montage: Sequence[Derivation]) -> Workspace:
    count = len(montage)
    program = program_for(pipeline, count)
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

    workspace = Workspace(
        plan=np.array([plan], layout.PLAN),
        sections=np.array(sections, np.int64).reshape(-1, 5),
        taps=taps,
        operations=program.operations,
        args=program.args,
        contexts=program.contexts,
        outputs=program.outputs,
        clock=np.zeros(1, layout.CLOCK),
        inputs=inputs,
        channels=channels,
        section_states=np.zeros((count, len(sections), 5), np.int32),
        histories=np.zeros((count, history), np.int32),
        rings=np.zeros((count, window + per_input - 1), np.int32),
        averages=np.zeros((count, len(program.contexts)), np.int64),
        intake=np.zeros((len(inputs), layout.SEGMENT), np.int32),
        line=np.zeros(history + layout.SEGMENT, np.int32),
        resampled=np.zeros(layout.SEGMENT * per_input, np.int32),
        series=np.zeros(program.series_size, np.int32),
        joined=np.zeros(count * window * program.joint, np.int32),
        narrow=np.zeros(program.narrow_size, np.int32),
        wide=np.zeros(program.wide_size, np.int64),
        values=np.zeros((count, program.value_count), np.int32),
    )
    restart(workspace)
    return workspace


def restart(workspace: Workspace) -> None:
    """Empty the filters and windows. What is known of each channel's background is kept."""
    for array in (workspace.clock, workspace.section_states, workspace.histories, workspace.rings):
        array.fill(0)
    window, hop = workspace.plan["window"], workspace.plan["hop"]
    workspace.clock["due"] = window
    workspace.clock["hop_due"] = hop + window % hop  # so that a later hop ends with the first window
    for tally in ("previous", "travel", "largest_step", "hum", "size", "fault", "distrust"):
        workspace.channels[tally] = 0
    workspace.inputs["lowest"], workspace.inputs["highest"], workspace.inputs["railed"] = 1 << 31, -(1 << 31), 0
