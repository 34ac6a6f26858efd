"""Refusing a number that the user gave."""

import math

import numpy as np

from ictus._errors import IctusError


def check_number(flag: str, value: object, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    """Refuse a value that is given and is not a finite number from `low` to `high`."""
    if value is None:
        return
    number = isinstance(value, int | float) and low <= value <= high and value != math.inf
    if not number or isinstance(value, bool) or (whole and not isinstance(value, int)):
        span = f"of at least {low:g}" if high == math.inf else f"from {low:.10g} to {high:.10g}"
        raise IctusError(f"{flag} must be a {'whole ' * whole}number {span}, not {value!r}")


def whole(name: str, value: float, least: int, most: int) -> int:
    """`value`, if it is a whole number in range."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise IctusError(f"{name} must be a whole number from {least} to {most}, not {value!r}")
    return int(value)
