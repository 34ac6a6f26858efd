import antropy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus import IctusError, measures
from ictus_models import reference

LIMIT = 2**-12


@st.composite
def series(draw, least=40):
    """Noise, random walks and waves, from all ties to the full 24 bits."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    x = rng.normal(size=draw(st.integers(least, 1500)))
    x = draw(st.sampled_from([x, x.cumsum(), np.sin(np.arange(len(x)) * rng.uniform(0.01, 2)) + 0.01 * x]))
    return np.rint(x / np.abs(x).max() * draw(st.sampled_from([1, 5, 511, 2**23 - 1]))).astype(np.int32)


@given(series(), st.integers(3, 7), st.integers(1, 6))
def test_patterns_equal_the_reference_and_their_measures_agree(x, order, delay):
    assert np.array_equal(measures.ordinal_patterns(x, order, delay), reference.ordinal_patterns(x, order, delay))
    for name in ("permutation_entropy", "permutation_lz"):
        ours = getattr(measures, name)(x, order, delay) / measures.ONE
        assert ours == pytest.approx(getattr(reference, name)(x, order, delay), abs=LIMIT)


@given(series(), st.integers(2, 20))
def test_bubble_entropy_agrees_with_the_reference(x, m):
    assert measures.bubble_entropy(x, m) / measures.ONE == pytest.approx(reference.bubble_entropy(x, m), abs=LIMIT)


@settings(max_examples=400)
@given(
    st.integers(0, 2**32), st.sampled_from([1, 2, 3, 24, 120, 5040, 2**31]), st.integers(1, 700), st.integers(1, 700)
)
def test_lz_count_equals_antropy_on_repeats_with_rare_changes(seed, kinds, length, period):
    rng = np.random.default_rng(seed)
    symbols = np.resize(rng.integers(0, kinds, period) * (rng.random(period) < rng.random()), length)
    changed = rng.random(length) < rng.choice([0, 0.01, 0.05])
    symbols[changed] = rng.integers(0, kinds, changed.sum())
    assert measures.lz_count(symbols) == antropy.lziv_complexity(symbols) == reference.lz_count(symbols)


@pytest.mark.parametrize("relabel", [lambda s: s - 3, lambda s: s << 60, lambda s: s.astype(np.uint8), list])
def test_lz_count_cares_only_which_symbols_are_equal(relabel):
    symbols = np.random.default_rng(0).integers(0, 6, 500)
    assert measures.lz_count(relabel(symbols)) == reference.lz_count(symbols)


@pytest.mark.parametrize("dtype", [np.int16, np.uint16, np.int64, ">i4"])
def test_any_integer_array_gives_the_same(dtype):
    x = np.random.default_rng(0).integers(0, 1024, 600).astype(np.int32)
    strided = np.repeat(x, 2).astype(dtype)[::2]
    assert measures.permutation_entropy(strided, 4) == measures.permutation_entropy(x, 4)


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("length", [255, 259, 260, 1027, 1028, 2050, 2051, 2066, 4096])
def test_each_way_of_counting_agrees_with_the_reference_at_its_limits(order, length):
    x = np.cumsum(np.random.default_rng(length).integers(-3, 5, length) * (np.arange(length) % 90 < 50))
    assert measures.permutation_entropy(x, order) / 65536 == pytest.approx(
        reference.permutation_entropy(x, order), abs=2e-5
    )
    symbols = measures.ordinal_patterns(x, order)
    assert measures.lz_count(symbols) == reference.lz_count(symbols)


def test_a_flat_window_gives_finite_documented_values():
    flat = np.full(256, 7)
    assert measures.permutation_entropy(flat, 4) == measures.bubble_entropy(flat, 10) == 0
    assert measures.lz_count(flat) == 2
    assert measures.line_length(flat) == measures.band_power(flat, 64, 1, 4) == -16 * measures.ONE


@pytest.mark.parametrize("module", [measures, reference])
@pytest.mark.parametrize("name", ["permutation_entropy", "permutation_lz", "bubble_entropy"])
def test_a_short_series_is_a_clear_error(module, name):
    for length in range(5 + 3):
        with pytest.raises(IctusError, match="samples"):
            getattr(module, name)(np.arange(length), 5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda x: measures.permutation_entropy(x / 2, 4), "integers"),
        (lambda x: measures.permutation_entropy(x, 8), "order"),
        (lambda x: measures.permutation_entropy(x, 4.0), "order"),
        (lambda x: measures.permutation_lz(x, 4, 0), "delay"),
        (lambda x: measures.bubble_entropy(x, 21), "m must"),
        (lambda x: measures.bubble_entropy(x.reshape(10, 10), 3), "one dimension"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(IctusError, match=cause):
        call(np.arange(100))


@given(series(least=200), st.integers(1, 20))
def test_coarse_graining_gives_the_sums_of_the_reference_means(x, scale):
    assert np.allclose(measures.coarse_grain(x, scale) / scale, reference.coarse_grain(x, scale), rtol=1e-12)


@pytest.mark.parametrize(
    "feature",
    [
        "power",
        "line_length",
        "crest_factor",
        "difference | asymmetry",
        "steadiness(parts=3)",
        "rhythmicity(seconds=0.3)",
        "latest(seconds=1) | power",
        "coarse_grain(scale=3) | line_length",
        "coarse_grain(scale=2) | permutation_lz(order=3)",
        "band_power(low=0, high=30)",
        "relative_power(low=3.5, high=8)",
        "spectral_entropy",
        "peak_share",
        "dominant_frequency",
    ],
)
@settings(max_examples=15)
@given(x=series(least=100))
def test_waveform_features_agree_with_the_reference(feature, x):
    assert measures.compute(x, feature, 64) / measures.ONE == pytest.approx(
        reference.compute(x, feature, 64), abs=2**-10
    )
