"""The checks that every reference function starts with."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ictus import IctusError
from ictus.measures import _CATALOGUE, _Series

Floats = NDArray[np.float64]


def along_axis(measure: Callable[..., float]) -> Callable[..., Any]:
    """Gives a measure of one series the last parameter `axis`."""
    own = inspect.signature(measure)
    axis = inspect.Parameter("axis", inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=int | None)
    wider = own.replace(parameters=[*own.parameters.values(), axis])

    @functools.wraps(measure)
    def measure_each(*arguments: Any, **named: Any) -> Any:
        if "axis" not in named and len(arguments) <= len(own.parameters):
            return measure(*arguments, **named)
        given = wider.bind(*arguments, **named).arguments
        along, x = given.pop("axis"), given.pop(next(iter(own.parameters)))
        return measure(x, **given) if along is None else np.apply_along_axis(measure, along, np.asarray(x), **given)

    measure_each.__signature__ = wider  # type: ignore[attr-defined]
    return measure_each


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
