import math
import tracemalloc
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictus import IctusError, measures
from ictus.measures import ONE
from ictus_models import reference

NAMES = ("sample_entropy", "approximate_entropy")


def both(name, x, *args, **options):
    return getattr(measures, name)(x, *args, **options) / ONE, getattr(reference, name)(x, *args, **options)


def by_definition(x, m, radius):
    pairs = list(combinations(range(len(x) - m), 2))
    b, a = (sum(all(abs(x[i + k] - x[j + k]) <= radius for k in range(n)) for i, j in pairs) for n in (m, m + 1))
    return math.log(b / a if a else len(pairs))


@given(st.lists(st.integers(-6, 6), min_size=8, max_size=70), st.integers(1, 5), st.integers(0, 5))
def test_sample_entropy_follows_its_definition(x, m, radius):
    expected = by_definition(x, m, radius)
    assert both("sample_entropy", x, m, tolerance=radius) == pytest.approx((expected, expected), abs=1e-5)


@pytest.mark.parametrize("m", [2, 3, 5])
def test_both_agree_with_entropyhub(m):
    hub = pytest.importorskip("EntropyHub")
    x = np.random.default_rng(m).integers(-300, 300, 400).cumsum()
    for name, peer in zip(NAMES, (hub.SampEn, hub.ApEn), strict=True):
        assert both(name, x, m) == pytest.approx((peer(x, m=m, r=0.2 * x.std())[0][m],) * 2, abs=1e-5)


def test_the_cosine_with_an_absolute_tolerance():
    cosine = np.cos(np.linspace(0, 30, 100))
    assert reference.sample_entropy(cosine, 2, tolerance=0.2) == pytest.approx(0.27672, abs=1e-5)
    counts = np.rint(cosine * 1e6).astype(int)
    assert measures.sample_entropy(counts, 2, tolerance=200_000) / ONE == pytest.approx(0.27672, abs=2e-5)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("offset", [0, -1000, 8_000_001])
def test_samples_exactly_r_apart_match(name, offset):
    x = np.random.default_rng(0).permutation([-7, 7, -1, 1] * 30) + offset  # the SD is 5, so 0.4 SD is 2
    at, above, below = (both(name, x, r=r) for r in (0.4, 0.41, 0.39))
    assert at == pytest.approx(above, abs=1e-9)
    assert at[0] == pytest.approx(at[1], abs=1e-5)
    assert abs(at[0] - below[0]) > 0.05


def test_no_match_gives_the_largest_finite_value():
    assert both("sample_entropy", [3, 90, -50, 20, 140, -99, 55]) == pytest.approx((math.log(10),) * 2, abs=1e-5)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("package", [measures, reference])
@pytest.mark.parametrize("length", range(5))
def test_a_series_of_up_to_m_plus_two_is_refused(name, package, length):
    with pytest.raises(IctusError, match="samples"):
        getattr(package, name)(np.arange(length), 2)


def test_memory_is_linear_in_the_length():
    x = np.random.default_rng(0).normal(0, 1000, 100_000).astype(np.int32)
    measures.sample_entropy(x[:100])
    tracemalloc.start()
    value = measures.sample_entropy(x) / ONE
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 64 * len(x)
    assert value == pytest.approx(-math.log(math.erf(0.1)), abs=0.01)  # two Gaussian samples within 0.2 SD
