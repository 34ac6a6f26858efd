"""Work spread over processes by joblib, with a progress bar."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed
from tqdm import tqdm

_Result = TypeVar("_Result")


def progress_bar(title: str, total: float, unit: str) -> tqdm:
    """A bar on standard error, shown only on a terminal."""
    layout = "{l_bar}{bar}| {n:.0f}/{total:.0f} {unit} [{elapsed}<{remaining}]"
    return tqdm(desc=title, total=total, unit=unit, bar_format=layout, disable=None, leave=False)


def run_each(title: str, job: Callable[..., _Result], arguments: Iterable[Sequence[Any]]) -> list[_Result]:
    """`job(*row)` for each row, in order, on whatever `joblib.parallel_config` has chosen."""
    calls = [delayed(job)(*row) for row in arguments]
    results = []
    with progress_bar(title, len(calls), "jobs") as bar, warnings.catch_warnings():
        # joblib replaces a worker that has grown, as one does by loading numba, and loses no job over it.
        warnings.filterwarnings("ignore", "A worker stopped")
        for result in Parallel(return_as="generator", max_nbytes=None)(calls):
            results.append(result)
            bar.update()
    return results
