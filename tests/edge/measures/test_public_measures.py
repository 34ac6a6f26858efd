import doctest
import inspect
from pathlib import Path

import numpy as np
import pytest

from ictus import IctusError, measures
from ictus.measures._context import CONTEXTS
from ictus.measures._entry import CATALOGUE, Kind
from ictus_models import reference

NAMES = sorted(set(measures.__all__) - {"ONE"})
OFFERED = {name for name, entry in CATALOGUE.items() if entry.kind is not Kind.SHARED}


def test_every_measure_and_view_is_public_in_both_packages():
    assert OFFERED <= set(NAMES) == set(reference.__all__)


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"compute"}))
def test_twins_take_the_same_arguments(name):
    ours, theirs = (inspect.signature(getattr(package, name)).parameters.values() for package in (measures, reference))
    assert [(each.name, each.default) for each in ours] == [(each.name, each.default) for each in theirs]


@pytest.mark.parametrize("name", NAMES)
def test_the_worked_example_holds(name):
    (example,) = doctest.DocTestFinder().find(getattr(measures, name))
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_the_manual_covers_every_name():
    page = (Path(__file__).parents[3] / "docs" / "measures.md").read_text()
    assert [name for name in {*OFFERED, *CONTEXTS} if f"| `{name}" not in page] == []


ARGUMENTS = {"order": 4, "m": 3, "rate_hz": 1000, "low": 100, "high": 400, "parts": 4, "seconds": 0.02}
WINDOWS = np.rint(np.random.default_rng(0).normal(size=(2, 150, 3)) * [3, 3e3, 3e6]).astype(np.int64)


@pytest.mark.parametrize("package", [measures, reference])
@pytest.mark.parametrize(
    "name", [name for name in NAMES if "axis" in inspect.signature(getattr(measures, name)).parameters]
)
def test_an_axis_gives_what_each_series_gives_alone(package, name):
    function = getattr(package, name)
    given = ARGUMENTS | {"feature": "wavelet_band(level=2) | power"}
    arguments = {key: given[key] for key in inspect.signature(function).parameters if key in given}
    expected = [[function(series, **arguments) for series in block.T] for block in WINDOWS]
    assert function(WINDOWS, axis=1, **arguments).tolist() == expected


def test_every_measure_of_one_channel_has_an_axis():
    names = [name for name, entry in CATALOGUE.items() if entry.kind is Kind.MEASURE]
    assert all("axis" in inspect.signature(getattr(measures, name)).parameters for name in names)


def test_no_windows_give_no_values_and_a_wrong_axis_is_refused():
    assert measures.power(np.empty((0, 50), int), axis=1).shape == (0,)
    with pytest.raises(IctusError, match="axis"):
        measures.power(WINDOWS, axis=3)
