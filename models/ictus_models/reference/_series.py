"""The checks that every reference function starts with."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus import IctusError
from ictus.measures import _CATALOGUE, _Series

Floats = NDArray[np.float64]


def series(x: ArrayLike, least: int) -> Floats:
    samples = np.asarray(x, np.float64)
    if samples.ndim != 1 or len(samples) < least:
        raise IctusError(f"this measure needs a series of at least {least} samples, not the shape {samples.shape}")
    if not np.isfinite(samples).all():
        raise IctusError("the series holds NaN or infinity")
    return samples


def checked(x: ArrayLike, name: str, *parameters: float | None, rate_hz: float = 1.0) -> Floats:
    """`x` as a series, refused just where the integer measure `name` refuses it or its parameters."""
    samples = series(x, 1)
    _CATALOGUE[name].prepare(_Series(len(samples), rate_hz), *parameters)
    return samples
