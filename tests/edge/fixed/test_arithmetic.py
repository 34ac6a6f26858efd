import math
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from ictus._fixed import log2, ratio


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
