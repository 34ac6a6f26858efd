"""What a row of the catalogue is made of."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus._errors import IctusError

ONE = 1 << 16
"""1.0 in Q16.16."""

MAX_SAMPLES = 1 << 20


class Series(NamedTuple):
    """What is known of a window before its samples arrive."""

    length: int
    rate_hz: float = 1.0
    counts_per_unit: float = 1.0
    bits: int = 24
    channels: int = 1


class Setup(NamedTuple):
    """A kernel's `args`, the scratch that it needs and, for a view, the series that it makes."""

    args: ArrayLike = ()
    narrow: int = 0
    wide: int = 0
    result: Series | None = None


class Kind(Enum):
    MEASURE = auto()
    VIEW = auto()
    SPECTRAL = auto()
    """A measure whose kernel is given the window's spectrum."""
    JOINT = auto()
    """A measure whose kernel is given the windows of all good channels, end to end."""


@dataclass(frozen=True)
class Entry:
    """A measure or view. Its kernel in `module` and its float reference have the name of its `prepare` function.

    `prepare(series, **parameters)` checks the parameters, and its defaults are the measure's. `tolerance` is how far
    the kernel may be from the reference or, for a view, how far it may move a measure after it: see
    `syntax.Feature.tolerance`. `bits` is the widest samples that it takes.
    """

    prepare: Callable[..., Setup]
    module: str
    kind: Kind = Kind.MEASURE
    tolerance: float = 2**-12
    bits: int = 32

    @cached_property
    def kernel(self) -> Callable[[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32], NDArray[np.int64]], int]:
        return getattr(importlib.import_module(f"ictus._kernels.measures.{self.module}"), self.prepare.__name__)


def whole(name: str, value: float, least: int, most: int) -> int:
    """`value`, if it is a whole number in range."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise IctusError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)


def need_samples(series: Series, least: int) -> None:
    if series.length < least:
        raise IctusError(f"the series has {series.length} samples; this measure needs at least {least}")
