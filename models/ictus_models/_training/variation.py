"""Varied copies of an excerpt: another amplifier, another head, another day."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import resample

from ictus._stream import MAX_RATE_HZ, MIN_RATE_HZ
from ictus_models._excerpts import Excerpt, Signal
from ictus_models._training.nuisances import NUISANCES, log_uniform, muscle, shaped_noise

# Public seizures are mostly children's, large and slow, and public background is mostly adults', and small. Scaling
# each towards the other keeps a model from telling the two apart by size, and reaches adults' small, faster seizures.
_SEIZURE_GAIN, _BACKGROUND_GAIN = (0.25, 1.3), (0.6, 3.0)
_SEIZURE_SPEED, _BACKGROUND_SPEED = (0.85, 1.5), (0.85, 1.15)
# A small child's normal rhythms are an older one's, but slower and larger.
_CHILD_GAIN, _CHILD_SPEED, _CHILD_SHARE = (1.0, 4.0), (0.52, 0.85), 0.25
_BACKGROUND_CHANNELS = 3
_LEAD_IN_S = 40
_SHORTEST_PIECE_S = 8
_LEAD_IN_SHARE = 0.6


class Copy(NamedTuple):
    """An excerpt to learn from, what is played before it, and whether nuisances were laid over it."""

    excerpt: Excerpt
    lead_in: Excerpt | None = None
    is_varied: bool = False
    has_nuisances: bool = False


@dataclass(frozen=True)
class _Variation:
    gain: float
    speed: float
    tilt: float
    """The weight of the signal 1/64 s earlier: a positive one dulls it and a negative one sharpens it."""
    noise: float
    """Added 1/f noise, in microvolts."""
    widen: bool
    """Add neighbouring channels, as a wider pair or a common reference would."""

    @classmethod
    def draw(cls, rng: Generator, *, seizure: bool) -> "_Variation":
        return cls(
            gain=log_uniform(rng, *(_SEIZURE_GAIN if seizure else _BACKGROUND_GAIN)),
            speed=log_uniform(rng, *(_SEIZURE_SPEED if seizure else _BACKGROUND_SPEED)),
            tilt=rng.uniform(-0.3, 0.4),
            noise=log_uniform(rng, 0.5, 8),
            widen=rng.random() < 0.25,
        )

    def apply(self, excerpt: Excerpt, rng: Generator) -> Excerpt:
        rate_hz = float(np.clip(round(excerpt.rate_hz * self.speed), MIN_RATE_HZ, MAX_RATE_HZ))
        signal = excerpt.signal
        if self.widen and signal.shape[1] > 2:
            signal = 0.8 * (signal + np.roll(signal, 1, axis=1))
        lag = round(rate_hz / 64)
        signal = self.gain * (signal + self.tilt * np.roll(signal, lag, axis=0)) / (1 + self.tilt / 2)
        noise = shaped_noise(_times(signal, rate_hz), rng, lambda hz: (hz + 1) ** -0.7)
        signal += self.noise * noise[:, None]
        stretch = excerpt.rate_hz / rate_hz
        return Excerpt(signal, rate_hz, [(onset * stretch, offset * stretch) for onset, offset in excerpt.seizures])


def _times(signal: Signal, rate_hz: float) -> Signal:
    return np.arange(len(signal)) / rate_hz


def _with_nuisances(excerpt: Excerpt, rng: Generator) -> Excerpt:
    """Lay artefacts or normal rhythms over each channel. A seizure gets only some muscle, as real ones have."""
    signal, t = excerpt.signal.copy(), _times(excerpt.signal, excerpt.rate_hz)
    for channel in signal.T:
        if excerpt.onset_s is None:
            for place in rng.integers(len(NUISANCES), size=rng.integers(1, 3)):
                channel += NUISANCES[place](t, rng) * (t > rng.uniform(-0.5, 0.5) * t[-1])
        else:
            tension = muscle(t, rng)
            channel += tension * min(0.2, 0.3 * channel.std() / tension.std())
    return Excerpt(signal, excerpt.rate_hz, excerpt.seizures)


class LeadIns:
    """Pieces of one person's background, to play before their clips that begin in a seizure."""

    def __init__(self) -> None:
        self._pieces: deque[Excerpt] = deque(maxlen=32)

    def offer(self, excerpt: Excerpt) -> None:
        seconds = min(excerpt.duration_s if excerpt.onset_s is None else excerpt.onset_s, _LEAD_IN_S)
        if seconds >= _SHORTEST_PIECE_S:
            self._pieces.append(Excerpt(excerpt.signal[: int(seconds * excerpt.rate_hz)].copy(), excerpt.rate_hz, ()))

    def draw(self, excerpt: Excerpt, rng: Generator) -> Excerpt | None:
        """A piece at the excerpt's rate, repeated in time and over channels as needed; sometimes none."""
        if not (excerpt.starts_ictal and self._pieces and rng.random() < _LEAD_IN_SHARE):
            return None
        piece = self._pieces[rng.integers(len(self._pieces))]
        signal = resample(
            np.concatenate([piece.signal, piece.signal[::-1]]), round(2 * piece.duration_s * excerpt.rate_hz)
        )
        rows, columns = np.arange(int(_LEAD_IN_S * excerpt.rate_hz)), np.arange(excerpt.signal.shape[1])
        return Excerpt(signal[np.ix_(rows % signal.shape[0], columns % signal.shape[1])], excerpt.rate_hz, ())


def varied_copies(
    excerpt: Excerpt, lead_ins: LeadIns, rng: Generator, *, is_patient: bool, postictal: bool
) -> list[Copy]:
    """The excerpt itself, varied copies, and copies with nuisances; more of them where there are few channels."""
    copies = [Copy(excerpt)]
    if lead_in := lead_ins.draw(excerpt, rng):
        copies.append(Copy(excerpt, lead_in))
    few_channels = excerpt.signal.shape[1] <= 2
    for _ in range(2 if is_patient and few_channels else 1):
        if excerpt.onset_s is None:
            copies += _background_copies(excerpt, rng, postictal=postictal)
        else:
            copies += _seizure_copies(excerpt, lead_ins, rng)
    return copies


def _seizure_copies(excerpt: Excerpt, lead_ins: LeadIns, rng: Generator) -> Iterator[Copy]:
    for nuisances in (False, False, True):
        variation = _Variation.draw(rng, seizure=True)
        varied, lead_in = variation.apply(excerpt, rng), lead_ins.draw(excerpt, rng)
        lead_in = variation.apply(lead_in, rng) if lead_in else None
        yield Copy(_with_nuisances(varied, rng) if nuisances else varied, lead_in, True, nuisances)


def _background_copies(excerpt: Excerpt, rng: Generator, *, postictal: bool) -> Iterator[Copy]:
    """Each of a few channels only, since neighbours say much the same."""

    def varied(**changes: Any) -> Excerpt:
        channels = np.sort(rng.permutation(excerpt.signal.shape[1])[:_BACKGROUND_CHANNELS])
        variation = replace(_Variation.draw(rng, seizure=postictal), **changes)
        return variation.apply(replace(excerpt, signal=excerpt.signal[:, channels]), rng)

    for _ in range(2):
        yield Copy(varied(), is_varied=True)
        yield Copy(_with_nuisances(varied(gain=1, speed=1), rng), is_varied=True, has_nuisances=True)
    if rng.random() < _CHILD_SHARE:
        yield Copy(varied(gain=log_uniform(rng, *_CHILD_GAIN), speed=log_uniform(rng, *_CHILD_SPEED)), is_varied=True)
