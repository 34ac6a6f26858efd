"""The float reference against independent oracles."""

import math

import antropy
import EntropyHub
import numpy as np
import pytest
from scipy import signal, stats

from ictus import Pipeline
from ictus_models import reference
from ictus_models._float_path import front_end

WALK = np.random.default_rng(0).normal(size=512).cumsum()
PLATEAUS = np.rint(WALK / 2)


@pytest.mark.parametrize("x", [WALK, PLATEAUS], ids=["distinct", "ties"])
@pytest.mark.parametrize(("order", "delay"), [(3, 1), (4, 1), (4, 3), (5, 2), (7, 1)])
def test_permutation_entropy_equals_antropy(x, order, delay):
    expected = antropy.perm_entropy(x, order, delay, normalize=True)
    assert reference.permutation_entropy(x, order, delay) == pytest.approx(expected, abs=1e-12)


def test_permutation_lz_equals_antropy_on_sorted_patterns():
    ranks = np.argsort(np.lib.stride_tricks.sliding_window_view(PLATEAUS, 4), kind="stable") @ 4 ** np.arange(4)
    expected = antropy.lziv_complexity(ranks) * math.log(len(ranks), 24) / len(ranks)
    assert reference.permutation_lz(PLATEAUS, 4) == pytest.approx(expected)


@pytest.mark.parametrize("x", [WALK, PLATEAUS], ids=["distinct", "ties"])
def test_bubble_entropy_equals_entropyhub(x):
    expected = EntropyHub.BubbEn(x[:300], m=12)[0]
    assert [reference.bubble_entropy(x[:300], m) for m in range(2, 13)] == pytest.approx(expected)


def test_bubble_entropy_of_a_bonn_seizure(real_data):
    assert reference.bubble_entropy(np.loadtxt(real_data / "bonn/S/S001.txt")[:1024], 10) == pytest.approx(1.136166)


def test_spectral_measures_equal_scipy():
    hz, density = signal.periodogram(WALK, 128, "hann")
    band = density[(hz >= 4) & (hz < 13)]
    assert reference.band_power(WALK, 128, 4, 13) == pytest.approx(np.log2(band.sum() * hz[1]))
    expected_entropy = stats.entropy(band) / np.log(len(band))
    assert reference.compute(WALK, "spectral_entropy(low=4, high=13)", 128) == pytest.approx(expected_entropy)


def test_shape_measures_of_a_sine():
    sine = 8 * np.sin(2 * np.pi * 4 * np.arange(1024) / 256)
    expected = {"power": 5, "line_length": -1, "crest_factor": 0.5, "asymmetry": 0, "steadiness": 1, "peak_share": 1}
    expected |= {"dominant_frequency": 4, "rhythmicity": 1 - 48 / 1024, "relative_power(low=3, high=5)": 1}
    assert {name: reference.compute(sine, name, 256) for name in expected} == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(("rate_hz", "up", "down", "delay"), [(256, 1, 4, 32), (100, 16, 25, 13), (64, 2, 1, 8)])
def test_the_resampler_equals_scipy_but_for_its_delay(rate_hz, up, down, delay):
    def waves(shift):
        t = (np.arange(10 * rate_hz) + shift) / rate_hz
        return (np.sin(2 * np.pi * 3 * t) + np.cos(2 * np.pi * 17 * t))[:, None]

    ours = front_end.resample(waves(0), rate_hz, rate_hz * up / down)
    theirs = signal.resample_poly(waves(down / up - 1 - delay), up, down)
    assert np.abs(ours - theirs)[100:-100].max() < 0.005


def test_the_band_pass_is_3_db_down_at_its_corners():
    response = np.abs(np.fft.rfft(front_end.band_pass(signal.unit_impulse(640), Pipeline(["power"]))))
    assert response[[10, 100, 250]] == pytest.approx([0.5**0.5, 1, 0.5**0.5], abs=0.001)
