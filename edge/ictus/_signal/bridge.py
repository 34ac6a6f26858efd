"""Stands in for the samples of a short gap.

Holding the last sample would interrupt mains hum, and the notch would pass that as an impulse. So where an input hums,
it is continued by a predictor that keeps both its level and the hum; elsewhere it is held.
"""

from typing import Any

from ictus._fixed import Ints, int64, kernel
from ictus._signal.layout import PREDICTOR_BITS, TRIAL_SAMPLES

_HOLD = -1
_FULL_SCALE = 1 << 23


@kernel
def _predict(counts: Ints, place: int, width: int, p: Any) -> int:
    """From the samples before `place`, in int64, rounded to nearest and held within 24 bits."""
    swing = int64(counts[place - p.near * width]) - counts[place - p.far * width]
    value = counts[place - p.lag * width] + ((swing * p.weight + (1 << (PREDICTOR_BITS - 1))) >> PREDICTOR_BITS)
    return min(max(value, -_FULL_SCALE), _FULL_SCALE - 1)


@kernel
def choose_bridges(counts: Ints, end: int, predictors: Ints, bridges: Ints) -> None:
    """For each input, the level to hold and the predictor, if any, to use instead. The samples so far stop at `end`.

    A predictor must have been twice as good as the sample half a cycle before, which only hum brings about.
    """
    width = len(bridges)
    for index in range(width):
        a, b, c = counts[end + index - width], counts[end + index - 2 * width], counts[end + index - 3 * width]
        # A median, because the sample before a gap is the likeliest to be damaged.
        bridges[index, 0], bridges[index, 1] = max(min(a, b), min(max(a, b), c)), _HOLD
        least = int64(1 << 62)
        for number in range(len(predictors)):
            error = swing = int64(0)
            for age in range(1, TRIAL_SAMPLES + 1):
                place = end + index - age * width
                error += abs(counts[place] - _predict(counts, place, width, predictors[number]))
                swing += abs(int64(counts[place]) - counts[place - predictors[number].half_cycle * width])
            if 2 * error < swing and error < least:
                least, bridges[index, 1] = error, number


@kernel
def continue_inputs(counts: Ints, end: int, samples: int, predictors: Ints, bridges: Ints) -> None:
    width = len(bridges)
    for index in range(width):
        level, number = bridges[index, 0], bridges[index, 1]
        for t in range(samples):
            place = end + index + t * width
            counts[place] = level if number == _HOLD else _predict(counts, place, width, predictors[number])
