import numpy as np
import pytest

from ictus import Pipeline, StreamFormat
from ictus._detector import Extractor
from ictus_models._float_path import stream_features
from support.detectors import noise_with_bursts, stream, windows_of

CYTON_UV = 4.5e6 / 24 / 8388607
POWER = Pipeline(["power"])


def amplitude_after(microvolts, rate_hz, pipeline=POWER):
    counts = np.rint(microvolts / CYTON_UV).astype(np.int32)[:, None]
    _, features, _ = windows_of(counts, StreamFormat(rate_hz, ["ch"], CYTON_UV), pipeline)
    return np.sqrt(2 * 2 ** (features[:, 0, 0] / 65536))


def wave(hz, rate_hz, seconds=12):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)


@pytest.mark.parametrize("rate_hz", [64, 100, 173.61, 250, 2048])
@pytest.mark.parametrize("offset", [100_000, -100_000])
def test_5_microvolts_survive_a_100_millivolt_offset_from_the_first_window(rate_hz, offset):
    assert amplitude_after(offset + 5 * wave(10, rate_hz), rate_hz) == pytest.approx(5, rel=0.03)


@pytest.mark.parametrize(("hz", "rate_hz"), [(50, 250), (60, 250), (50, 173.61), (60, 2048), (45, 256), (118, 256)])
def test_mains_and_what_would_alias_fall_by_60_db(hz, rate_hz):
    assert amplitude_after(1000 * wave(hz, rate_hz), rate_hz)[-1] < 1


def test_the_notch_works_where_no_other_filter_does():
    wide = Pipeline(["power"], rate_hz=256, lowpass_hz=None)
    assert amplitude_after(1000 * wave(50, 256), 256, wide)[-1] < 1
    assert amplitude_after(1000 * wave(35, 256), 256, wide)[-1] > 950


def test_a_full_scale_square_wave_saturates_rather_than_wraps():
    counts = np.where(wave(3, 250) > 0, 2**23 - 1, -(2**23)).astype(np.int32)[:, None]
    _, features, qualities = windows_of(
        counts, StreamFormat(250, ["ch"], 1000), Pipeline(["power", "dominant_frequency"])
    )
    assert features[-1, 0] / 65536 == pytest.approx([30, 3], abs=0.3)
    assert qualities.all()


@pytest.mark.parametrize("rate_hz", [64, 100, 128, 173.61, 256.016, 500, 2048])
@pytest.mark.parametrize("target_hz", [64, 173.61])
def test_the_ring_holds_what_the_float_front_end_gives(rate_hz, target_hz):
    pipeline = Pipeline(["power"], rate_hz=target_hz, highpass_hz=0.1)
    counts, source = noise_with_bursts(9, [(3, 9)], rate_hz=rate_hz), stream(1, rate_hz)
    extractor = Extractor(pipeline, source)
    list(extractor.push(counts))
    signal = extractor.machine.signal
    ring = np.roll(signal.rings[0], -signal.clock["head"][0]) / 256
    filtered = stream_features(counts[: len(counts) - signal.clock["waiting"][0]], source, pipeline).filtered
    assert np.abs(ring - filtered[-len(ring) :, 0]).max() < 0.5


@pytest.mark.parametrize(
    ("window_s", "hop_s", "rate_hz"), [(4, 1, 250), (2.5, 1, 64), (3, 3, 173.61), (1.3, 0.25, 100)]
)
def test_windows_contexts_and_qualities_match_the_reference(window_s, hop_s, rate_hz):
    features = ["power", "power | mean(span=3)", "power | change(span=5, after=2)", "line_length | across"]
    features.append("power | known(after=3)")
    pipeline = Pipeline(features, rate_hz=150, window_s=window_s, hop_s=hop_s)
    counts, source = noise_with_bursts(40, [(10, 20)], 3, rate_hz), stream(3, rate_hz)
    counts[int(12 * rate_hz) : int(19 * rate_hz), 1] = 0
    times, features, qualities = windows_of(counts, source, pipeline)
    expected = stream_features(counts, source, pipeline)
    assert times == pytest.approx(expected.times)
    assert np.array_equal(qualities, expected.qualities) and qualities.any()
    assert np.abs(features / 65536 - expected.features)[qualities == 0].max() < 0.01


def test_window_times_do_not_drift_at_an_awkward_rate():
    times, _, _ = windows_of(noise_with_bursts(3600, rate_hz=173.61), stream(1, 173.61), POWER)
    lateness = times - np.arange(4, 3601)
    assert lateness.min() > -1e-9 and lateness.max() < 1 / 173.61
