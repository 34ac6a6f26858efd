"""What the board makes of a recording before it is framed: channels, rate and converter."""

import numpy as np
import pytest

from ictus import Gap, IctusError
from ictus_sim._board import Adc
from ictus_sim._board.adc import Converter
from ictus_sim._board.resampling import resample
from ictus_sim._board.wiring import choose_inputs
from ictus_sim._synthetic import synthetic_recording
from support.wire import gaps_in, laid_out


def tone(hertz, rate_hz, samples):
    return 1e5 * np.sin(2 * np.pi * hertz * np.arange(samples) / rate_hz)[:, None]


def resampled(signal, from_hz, to_hz, block):
    counts = np.rint(signal).astype(np.int32)
    return laid_out(list(resample((counts[at : at + block] for at in range(0, len(counts), block)), from_hz, to_hz)))


@pytest.mark.parametrize(("from_hz", "to_hz"), [(173.61, 250), (256, 250), (2048, 125), (64, 500)])
def test_resampling_keeps_a_tone_in_size_and_time_on_a_large_offset(from_hz, to_hz):
    signal = tone(20, from_hz, 10_000) + 4e6
    result = resampled(signal, from_hz, to_hz, 4096)
    assert len(result) == np.ceil(10_000 * to_hz / from_hz)
    np.testing.assert_allclose(result[100:-100] - 4e6, tone(20, to_hz, len(result))[100:-100], atol=300)
    np.testing.assert_allclose(resampled(signal, from_hz, to_hz, 37), result, atol=1e-6)


def test_resampling_does_not_fold_muscle_into_the_eeg_band():
    assert np.abs(resampled(tone(115, 512, 4000), 512, 125, 4096)[50:-50]).max() < 100


def test_a_gap_keeps_its_place_and_length_in_seconds():
    ones = np.ones((512, 1), np.int32)
    items = list(resample([Gap(256), ones, Gap(2560), 5 * ones[:3], Gap(253)], 256, 250))
    assert gaps_in(items) == [250, 2500, 247]
    np.testing.assert_allclose(laid_out(items)[[250, 749, 3250, 3252], 0], [1, 1, 5, 5])


def convert(adc, microvolts):
    return Converter(adc, 24, 250).convert(np.array(microvolts, float).reshape(-1, 1))[:, 0]


def test_gain_offset_and_rails():
    assert convert(Adc(), [22.3517445, 1e6, -1e6]).tolist() == [1000, 2**23 - 1, -(2**23)]
    assert convert(Adc(gain=12, offset_uv=22.3517445), [22.3517445]).tolist() == [1000]
    assert convert(Adc(clip_uv=22.3517445), [500, -500]).tolist() == [1000, -1000]


def test_noise_has_its_size_and_follows_the_seed():
    first, again, other = (convert(Adc(noise_uv=5, seed=seed), np.zeros(5000)) for seed in (1, 1, 2))
    assert first.std() * 0.0223517 == pytest.approx(5, rel=0.05)
    assert first.tolist() == again.tolist() != other.tolist()


def test_a_narrow_converter_blocks_an_electrodes_offset_and_rails_beyond_its_range():
    counts = convert(Adc(bits=10), [40_000, 40_000, 40_100, 45_000])
    assert counts.tolist() == [0, 0, 50, 511]


@pytest.mark.parametrize("fields", [{"bits": 4}, {"gain": 0}, {"noise_uv": -1}, {"offset_uv": float("nan")}])
def test_an_impossible_converter_is_refused(fields):
    with pytest.raises(IctusError, match="must be a"):
        Adc(**fields)


TEN_TWENTY = "Fp1 F3 C3 P3 O1 F7 T3 T5 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T4 T6"


@pytest.mark.parametrize(
    ("labels", "slots", "expected"),
    [
        (TEN_TWENTY.split(), 8, "O1 F7 T3 T5 O2 F8 T4 T6"),
        (synthetic_recording(1, channels=18).format.labels, 6, "F7-T7 F8-T8 C3-P3 C4-P4 T7-P7 T8-P8"),
        ([f"e{number}" for number in range(12)], 3, "e0 e4 e8"),
        (["b", "a"], 6, "b a"),
    ],
    ids=["referential", "bipolar", "unknown", "few"],
)
def test_a_board_with_few_inputs_covers_both_sides(labels, slots, expected):
    assert [labels[index] for index in choose_inputs(labels, slots)] == expected.split()
