import doctest
import inspect
from pathlib import Path

import pytest

from ictus import measures
from ictus.measures._context import CONTEXTS
from ictus.measures._entry import CATALOGUE
from ictus_models import reference

NAMES = sorted(set(measures.__all__) - {"ONE"})


def test_every_measure_and_view_is_public_in_both_packages():
    assert set(CATALOGUE) - {"spectrum"} <= set(NAMES) == set(reference.__all__)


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
    assert [name for name in {*CATALOGUE, *CONTEXTS} - {"spectrum"} if f"| `{name}" not in page] == []
