import math
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ictus._fixed import centre, log2, ratio


@settings(max_examples=500)
@given(st.integers(1, 2**63 - 1))
def test_log2_is_within_its_stated_error(value):
    assert abs(log2(value) / 2**24 - math.log2(value)) < 2**-20


def test_log2_is_exact_at_powers_of_two_and_never_falls():
    assert [log2(1 << bits) for bits in range(63)] == [bits << 24 for bits in range(63)]
    values = [log2(value) for value in range(5000)]
    assert values == sorted(values)


@given(st.integers(1, 2**62), st.fractions(-4, 4))
def test_ratio_rounds_to_nearest_at_any_size(denominator, share):
    numerator = max(min(int(denominator * share), 2**62), -(2**62))
    assert abs(ratio(numerator, denominator) - Fraction(numerator << 16, denominator)) <= 0.501


def test_ratio_of_nothing_is_zero():
    assert ratio(5, 0) == 0


@settings(max_examples=200, deadline=None)
@given(st.integers(1, 600), st.integers(0, 31), st.integers(-(2**31), 2**31 - 1), st.integers(0, 1000))
def test_centre_takes_out_the_exact_mean_at_any_level_and_spread(length, spread_bits, level, seed):
    x = level + np.random.default_rng(seed).integers(0, 1 << spread_bits, length)
    samples, out = x.clip(max=2**31 - 1).tolist(), np.empty(length, np.int32)
    drop = 16 - centre(np.array(samples, np.int32), 20, out)
    mean = (sum(samples) << 16) // length
    assert out.tolist() == [((sample << 16) - mean + (1 << drop >> 1)) >> drop for sample in samples]
    assert np.abs(out).max() <= 1 << 20
