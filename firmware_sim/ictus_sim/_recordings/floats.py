"""Turning physical values, with holes in them, into counts."""

import math
import warnings
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ictus import Gap, IctusError, IctusWarning
from ictus._stream import FULL_SCALE, Counts
from ictus_sim._recordings.source import Source, Stream
from ictus_sim._recordings.units import check_amplitude, refuse_clipping, stated_microvolts, window_swings

Values = NDArray[np.float64]

_FINEST_STEP_UV = 1 / 32  # reaches 262 mV, beyond any electrode offset
_BLOCK_VALUES = 1 << 17
_SAMPLED_BLOCKS = 64
_ABSURD = 1e30  # what programs write for "no value", and small enough to square


def spans(samples: int, width: int) -> Iterator[tuple[int, int]]:
    """Cuts an array into blocks of modest size."""
    step = _BLOCK_VALUES // width
    return ((begin, min(begin + step, samples)) for begin in range(0, samples, step))


@dataclass
class _Survey:
    """What one pass over the values found."""

    samples: int = 0
    lost: int = 0
    clipped: int = 0  # values
    peak_uv: float = 0.0
    whole_microvolts: bool = True
    swings_uv: list[Values] = field(default_factory=list)


class FloatSource(Source):
    """A source of physical values. One pass on opening finds their length, range and amplitude."""

    adc_step_uv: float | None = None  # of the converter behind the values, where the format fixes it
    trusted_unit = False

    @abstractmethod
    def values(self, chosen: Sequence[int]) -> Iterator[Values | Gap]:
        """Blocks of some columns in the file's units, NaN where a value is missing."""

    def stream(self, chosen: Sequence[int], unit: float | None) -> Stream:
        columns = [self.columns[index] for index in chosen]
        factors = [unit or stated_microvolts(self.where, column.label, column.unit) for column in columns]
        survey = self._survey(chosen, factors)
        if not self.trusted_unit or unit:
            swings_uv = np.concatenate(survey.swings_uv)
            if 2 * survey.clipped >= (survey.samples - survey.lost) * len(chosen):
                refuse_clipping(self.where, swings_uv, survey.peak_uv, factors[0])
            check_amplitude(self.where, swings_uv, factors[0], insisted=unit is not None)
        if survey.clipped:
            message = f"{self.where}: {survey.clipped:,} values are beyond {FULL_SCALE[1] / 1e6:.1f} V and are clipped"
            warnings.warn(f"{message}; check --unit and --channels", IctusWarning, stacklevel=2)
        step, count = self._step(survey), len(chosen)
        read = partial(self._counts, chosen, factors, step)
        return Stream(columns[0].rate_hz, survey.samples, [step] * count, [0.0] * count, [FULL_SCALE] * count, read)

    def _survey(self, chosen: Sequence[int], factors: Sequence[float]) -> _Survey:
        survey, mender = _Survey(), _Mender(len(chosen))
        stride = 1
        for number, block in enumerate(self._microvolts(chosen, factors, mender)):
            if isinstance(block, Gap):
                survey.samples += block.samples
                survey.lost += block.samples
                continue
            survey.samples += len(block)
            survey.peak_uv = max(survey.peak_uv, float(np.abs(block).max()))
            if survey.peak_uv > FULL_SCALE[1]:
                survey.clipped += int(((block < FULL_SCALE[0]) | (block > FULL_SCALE[1])).sum())
            survey.whole_microvolts = survey.whole_microvolts and bool(np.abs(block - np.rint(block)).max() < 1e-3)
            if number % stride == 0 or not survey.swings_uv:
                survey.swings_uv.append(window_swings(block, 16))
            if len(survey.swings_uv) > _SAMPLED_BLOCKS:
                survey.swings_uv, stride = survey.swings_uv[::2], stride * 2
        if survey.samples == survey.lost:
            raise IctusError(f"{self.where}: holds no samples")
        # Values in volts all round to no microvolts at all, which does not make them whole numbers.
        survey.whole_microvolts &= survey.peak_uv >= 1
        losses = [f"{survey.lost:,} missing samples are read as gaps"] * bool(survey.lost)
        losses += [f"{mender.filled:,} empty cells repeat the value before them"] * bool(mender.filled)
        if losses:
            warnings.warn(f"{self.where}: {', and '.join(losses)}", IctusWarning, stacklevel=2)
        return survey

    def _step(self, survey: _Survey) -> float:
        if self.adc_step_uv and survey.peak_uv <= self.adc_step_uv * (FULL_SCALE[1] + 2):
            return self.adc_step_uv
        if survey.whole_microvolts or survey.peak_uv >= FULL_SCALE[1]:
            return 1.0
        return 2.0 ** math.ceil(math.log2(max(survey.peak_uv / (FULL_SCALE[1] - 1), _FINEST_STEP_UV)))

    def _microvolts(self, chosen: Sequence[int], factors: Sequence[float], mender: "_Mender") -> Iterator[Values | Gap]:
        for block in self.values(chosen):
            if isinstance(block, Gap):
                yield block
            elif len(block):
                yield from (part if isinstance(part, Gap) else part * factors for part in mender.mend(block))

    def _counts(self, chosen: Sequence[int], factors: Sequence[float], step: float) -> Iterator[Counts | Gap]:
        for block in self._microvolts(chosen, factors, _Mender(len(chosen))):
            if isinstance(block, Gap):
                yield block
            else:
                # The first rounding takes away what converting the unit added, so that ties fall alike in V and uV.
                yield np.rint(np.clip(block / step, *FULL_SCALE).round(5)).astype(np.int32)


class _Mender:
    """A row with no value is a gap. A single empty cell repeats its channel, which goes flat if that lasts."""

    def __init__(self, channels: int) -> None:
        self.filled = 0
        self._last = np.full(channels, np.nan)

    def mend(self, block: Values) -> Iterator[Values | Gap]:
        missing = ~(np.abs(block) < _ABSURD)
        if not missing.any():
            self._last = block[-1]
            yield block
            return
        empty = np.asarray(missing.all(axis=1))
        self.filled += int(missing[~empty].sum())
        first = np.where(missing.all(axis=0), 0.0, block[missing.argmin(axis=0), np.arange(block.shape[1])])
        padded = np.vstack([np.where(np.isnan(self._last), first, self._last), block])
        latest = np.maximum.accumulate(np.where(missing, 0, np.arange(1, len(padded))[:, None]), axis=0)
        whole = np.take_along_axis(padded, latest, axis=0)
        self._last = whole[-1]
        edges = np.flatnonzero(np.diff(empty)) + 1
        for begin, part in zip([0, *edges], np.split(whole, edges), strict=True):
            yield Gap(len(part)) if empty[begin] else part
