import tracemalloc

import numpy as np
import pytest
from scipy import signal, stats

from ictus import IctusError
from ictus_sim._synthetic import ARTEFACTS, synthetic_recording

BACKGROUND = synthetic_recording(120).microvolts()
TEMPORAL, FRONTAL, OCCIPITAL = 0, 4, 6


def spectrum(microvolts):
    return signal.welch(microvolts, 250, nperseg=1000, axis=0)


def peak_hz(microvolts):
    hertz, power = spectrum(microvolts)
    return hertz[power.sum(axis=1).argmax()]


def added(name):
    """The artefact alone, having checked that it keeps to its span."""
    difference = synthetic_recording(120, artefacts=[(name, 20, 80)]).microvolts() - BACKGROUND
    assert not difference[:5000].any()
    assert not difference[20_000:].any()
    return difference[5000:20_000]


@pytest.mark.parametrize(("channels", "rate_hz"), [(1, 64), (18, 173.61), (32, 2048)])
def test_the_background_is_10_to_30_microvolts_at_any_size(channels, rate_hz):
    recording = synthetic_recording(20, channels=channels, rate_hz=rate_hz, seed=channels)
    microvolts = recording.microvolts()
    assert microvolts.shape == (round(20 * rate_hz), channels)
    assert ((microvolts.std(axis=0) > 10) & (microvolts.std(axis=0) < 30)).all()


def test_the_background_falls_with_frequency_and_has_alpha_at_the_back():
    hertz, power = spectrum(BACKGROUND)
    fitted = (hertz >= 2) & (hertz <= 30)
    assert -2.2 < np.polyfit(np.log(hertz[fitted]), np.log(power[fitted, FRONTAL]), 1)[0] < -1
    alpha, theta = power[(hertz > 8.5) & (hertz < 11.5)].mean(axis=0), power[(hertz > 5) & (hertz < 8)].mean(axis=0)
    assert alpha[OCCIPITAL] > 2 * theta[OCCIPITAL]
    assert alpha[FRONTAL] < theta[FRONTAL]


def test_there_are_no_seams():
    assert np.abs(stats.zscore(np.diff(BACKGROUND, axis=0))).max() < 5.5


def test_block_size_and_length_change_nothing_and_the_seed_does():
    def counts(duration_s, block, seed=0):
        episodes = {"seizures": [(25, 40)], "artefacts": [("chewing", 30, 45)]}
        return np.concatenate(list(synthetic_recording(duration_s, seed=seed, **episodes).blocks(block)))[:12_000]

    np.testing.assert_array_equal(counts(50, 77), counts(90, 10_000))
    assert not np.array_equal(counts(50, 4096), counts(50, 4096, seed=1))


def test_a_week_streams_in_little_memory():
    tracemalloc.start()
    try:
        blocks = synthetic_recording(7 * 86_400, artefacts=[("blinks", 0, 7 * 86_400)]).blocks()
        assert sum(len(next(blocks)) for _ in range(100)) == 409_600
        assert tracemalloc.get_traced_memory()[1] < 8e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("seed", range(3))
def test_a_seizure_starts_on_one_side_grows_and_slows(seed):
    recording = synthetic_recording(80, seizures=[(20, 60)], seed=seed)
    ictal = recording.microvolts() - synthetic_recording(80, seed=seed).microvolts()
    assert recording.seizures == ((20, 60),)
    assert not ictal[:5000].any()
    assert not ictal[15_000:].any()
    left, right = ictal[5000:5750, :2].std(axis=0)
    assert max(left, right) > 3 * min(left, right)
    assert peak_hz(ictal[5000:6000]) > 4.5 > 3.6 > peak_hz(ictal[13_500:14_500]) > 2
    assert 300 < np.ptp(ictal[10_000:14_000], axis=0).max() < 1200


@pytest.mark.parametrize(
    ("name", "low_hz", "high_hz"),
    [
        ("blinks", 0, 2),
        ("jaw", 20, 100),
        ("alpha", 8.5, 11.5),
        ("chewing", 1.1, 1.7),
        ("walking", 1.5, 2.1),
        ("mains50", 49.7, 50.3),
        ("mains60", 59.7, 60.3),
    ],
)
def test_artefacts_have_their_frequency_and_outweigh_the_background(name, low_hz, high_hz):
    artefact = added(name)
    assert low_hz <= peak_hz(artefact) <= high_hz
    assert np.abs(artefact).max() > 80


@pytest.mark.parametrize(
    ("name", "strong", "weak"),
    [("blinks", FRONTAL, OCCIPITAL), ("alpha", OCCIPITAL, FRONTAL), ("jaw", TEMPORAL, OCCIPITAL)],
)
def test_artefacts_have_their_place(name, strong, weak):
    sizes = added(name).std(axis=0)
    assert sizes[strong] > 2 * sizes[weak]


def test_the_heart_beats_72_times_a_minute():
    beats, _ = signal.find_peaks(np.abs(added("ecg")[:, TEMPORAL]), height=15)
    assert len(beats) == pytest.approx(72, abs=1)


def test_pops_are_steps_on_one_electrode():
    steps = np.abs(np.diff(added("pops"), axis=0)).max(axis=0)
    assert np.count_nonzero(steps) == 1
    assert steps.max() > 300


def test_flat_is_flat_whatever_else_goes_on_and_drift_ends_at_the_rails():
    recording = synthetic_recording(20, artefacts=[("flat", 0, 10), ("mains50", 0, 10), ("drift", 10, 20)])
    counts = np.concatenate(list(recording.blocks()))
    assert not counts[:2500].any()
    assert np.isin(counts[-500:], [-(2**23), 2**23 - 1]).all()


def test_simulate_lists_every_artefact(cli):
    assert all(name in cli("simulate", "--help")[1] for name in ARTEFACTS)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"duration_s": 0}, "--duration"),
        ({"channels": 33}, "from 1 to 32"),
        ({"rate_hz": 10}, "--rate"),
        ({"artefacts": [("sneeze", 0, 1)]}, "there are blinks"),
        ({"artefacts": [("jaw", 50, 60)]}, "no span"),
        ({"seizures": [(5, 2)]}, "not after its onset"),
    ],
)
def test_impossible_requests_are_refused(options, complaint):
    with pytest.raises(IctusError, match=complaint):
        synthetic_recording(**{"duration_s": 10, **options})
