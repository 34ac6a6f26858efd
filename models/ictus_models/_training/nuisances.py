"""Things that are not seizures, drawn at random to lay over training EEG. Each is one channel, in microvolts.

They share no code with the simulator's artefacts, and range far wider.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Wave = NDArray[np.float64]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def shaped_noise(t: Wave, rng: Generator, gain_at: Callable[[Wave], Wave]) -> Wave:
    """Gaussian noise of unit variance with the given amplitude spectrum."""
    size = 1 << len(t).bit_length()
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=size)) * gain_at(np.fft.rfftfreq(size, t[1] - t[0])))[: len(t)]
    return noise / noise.std()


def _band_noise(t: Wave, rng: Generator, centre_hz: float, width_hz: float) -> Wave:
    return shaped_noise(t, rng, lambda hz: 1 / (1 + ((hz - centre_hz) / width_hz) ** 2))


def _episodes(t: Wave, rng: Generator, seconds: float) -> Wave:
    """A switch that is on in stretches of about `seconds`: nearly always, or seldom enough to stand out."""
    drive = shaped_noise(t, rng, lambda hz: np.exp(-((2 * hz * min(seconds, t[-1])) ** 2)))
    return np.clip(log_uniform(rng, 2, 20) * (drive - np.quantile(drive, rng.uniform(0.05, 0.8))), 0, 1)


def _cycles(t: Wave, rng: Generator, hz: float, wander: float) -> Wave:
    return np.cumsum(hz * np.exp(wander * _band_noise(t, rng, 0, 0.3))) * (t[1] - t[0])


def _pulses(t: Wave, rng: Generator, intervals: Wave, shape: Wave, spread: float) -> Wave:
    train = np.zeros(len(t))
    places = np.searchsorted(t, np.cumsum(intervals))
    places = places[places < len(t)]
    train[places] = rng.lognormal(0, spread, len(places))
    return np.convolve(train, shape)[: len(t)]


def blinks(t: Wave, rng: Generator) -> Wave:
    width = rng.uniform(0.03, 0.1)
    since = t[t < 1.5] - 0.3
    shape = np.exp(-0.5 * (since / np.where(since < 0, width, width * rng.uniform(1, 2))) ** 2)
    recovery = np.exp(-t[: len(shape)] / rng.uniform(0.1, 0.6))  # of the amplifier's high-pass
    shape -= rng.uniform(0, 1) * np.convolve(shape, recovery / recovery.sum())[: len(shape)]
    intervals = log_uniform(rng, 0.45, 3) * rng.lognormal(0, rng.uniform(0.03, 0.5), 1000)
    return log_uniform(rng, 60, 700) * _pulses(t, rng, intervals, shape, 0.25) * _episodes(t, rng, 15)


def _muscle_noise(t: Wave, rng: Generator) -> Wave:
    corner = log_uniform(rng, 1, 35)  # aliasing makes it nearly white
    return shaped_noise(t, rng, lambda hz: hz**2 / (hz**2 + corner**2))


def muscle(t: Wave, rng: Generator) -> Wave:
    return log_uniform(rng, 15, 250) * _muscle_noise(t, rng) * _episodes(t, rng, log_uniform(rng, 1, 20))


def chewing(t: Wave, rng: Generator) -> Wave:
    angle = 2 * np.pi * _cycles(t, rng, rng.uniform(0.9, 2), rng.uniform(0.01, 0.12))
    bursts = (0.5 + 0.5 * np.cos(angle)) ** rng.uniform(1, 5) * _muscle_noise(t, rng)
    tongue = rng.uniform(0, 0.8) * np.cos(angle + rng.uniform(0, 2 * np.pi))
    return log_uniform(rng, 30, 250) * (bursts + tongue) * _episodes(t, rng, 20)


def gait(t: Wave, rng: Generator) -> Wave:
    angle = 2 * np.pi * _cycles(t, rng, rng.uniform(1.3, 2.2), rng.uniform(0.005, 0.05))
    decay = rng.uniform(0.15, 0.7)
    wave = rng.uniform(0, 1) * np.cos(angle / 2)
    for harmonic in range(1, 6):
        wave += decay ** (harmonic - 1) * rng.lognormal(0, 0.6) * np.cos(harmonic * angle + rng.uniform(0, 2 * np.pi))
    since_strike = angle / (2 * np.pi) % 1
    jolt = np.exp(-since_strike / rng.uniform(0.05, 0.25)) * np.sin(2 * np.pi * rng.uniform(2, 8) * since_strike)
    wave += rng.choice([0, rng.uniform(0, 2.5)]) * jolt
    return log_uniform(rng, 12, 120) * wave * (1 + 0.15 * _band_noise(t, rng, 0, 0.5)) * _episodes(t, rng, 30)


def heartbeat(t: Wave, rng: Generator) -> Wave:
    since = t[t < 0.6] - 0.1
    width = rng.uniform(0.008, 0.02)
    shape = np.exp(-0.5 * (since / width) ** 2) * (1 - rng.uniform(0, 1) * since / width)
    shape += rng.uniform(0, 0.35) * np.exp(-0.5 * ((since - 0.25) / 0.05) ** 2)
    intervals = rng.uniform(0.45, 1.1) * rng.lognormal(0, 0.04, 1000)
    return log_uniform(rng, 20, 250) * _pulses(t, rng, intervals, shape, 0.05)


def alpha(t: Wave, rng: Generator) -> Wave:
    waxing = np.abs(1 + rng.uniform(0.1, 0.6) * _band_noise(t, rng, 0, 0.4))
    angle = 2 * np.pi * _cycles(t, rng, rng.uniform(8.3, 12), rng.uniform(0.005, 0.05))
    return log_uniform(rng, 15, 90) * waxing * np.cos(angle) * _episodes(t, rng, 20)


def deep_sleep(t: Wave, rng: Generator) -> Wave:
    corner, slope = rng.uniform(0.7, 1.6), rng.uniform(1.1, 1.8)
    slow = shaped_noise(t, rng, lambda hz: hz / (hz + 0.3) / np.sqrt(1 + (hz / corner) ** (2 * slope)))
    slow *= np.exp(rng.uniform(0, 0.4) * _band_noise(t, rng, 0, 0.15))
    spindles = np.clip(_band_noise(t, rng, 0, 0.3) - 0.7, 0, 1) * _band_noise(t, rng, rng.uniform(11.5, 14.5), 0.4)
    return log_uniform(rng, 25, 130) * slow + rng.uniform(0, 25) * spindles


def drowsy_theta(t: Wave, rng: Generator) -> Wave:
    waxing = np.abs(1 + rng.uniform(0.25, 0.7) * _band_noise(t, rng, 0, 0.4))
    rhythm = _band_noise(t, rng, rng.uniform(3.5, 7.5), rng.uniform(0.25, 1))
    return log_uniform(rng, 15, 80) * waxing * rhythm * _episodes(t, rng, 40)


def sawtooth_waves(t: Wave, rng: Generator) -> Wave:
    """The short trains of REM sleep."""
    phase, rise = _cycles(t, rng, rng.uniform(2, 5), rng.uniform(0.08, 0.25)) % 1, rng.uniform(0.15, 0.4)
    wave = 2 * np.minimum(phase / rise, (1 - phase) / (1 - rise)) - 1
    seconds = rng.uniform(1, 2.5)
    drive = shaped_noise(t, rng, lambda hz: np.exp(-((2 * hz * seconds) ** 2)))
    return log_uniform(rng, 20, 80) * wave * np.clip(2 * (drive - rng.uniform(0, 1)), 0, 1)


def poor_contact(t: Wave, rng: Generator) -> Wave:
    corner, slope = log_uniform(rng, 0.5, 6), rng.uniform(0.7, 2)
    wander = shaped_noise(t, rng, lambda hz: 1 / np.sqrt(1 + (hz / corner) ** (2 * slope)))
    wander *= np.exp(rng.uniform(0.2, 1) * _band_noise(t, rng, 0, rng.uniform(0.2, 1.5)))
    return log_uniform(rng, 20, 250) * wander * _episodes(t, rng, log_uniform(rng, 3, 30))


NUISANCES = (
    blinks,
    blinks,
    muscle,
    muscle,
    muscle,
    chewing,
    gait,
    gait,
    gait,
    gait,
    heartbeat,
    alpha,
    deep_sleep,
    deep_sleep,
    drowsy_theta,
    sawtooth_waves,
    poor_contact,
)
