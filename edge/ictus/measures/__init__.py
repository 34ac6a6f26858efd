"""Measures of one series of integers, computed by the kernels that the detector runs.

Results are Q16.16 integers unless a function says otherwise: divide by `ONE`. `ictus_models.reference` has the same
names in floating point.
"""

from ictus._features.entry import ONE
from ictus.measures._ordinal import bubble_entropy, lz_count, ordinal_patterns, permutation_entropy, permutation_lz
from ictus.measures._run import compute
from ictus.measures._waveform import band_power, coarse_grain, line_length

__all__ = [
    "ONE",
    "band_power",
    "bubble_entropy",
    "coarse_grain",
    "compute",
    "line_length",
    "lz_count",
    "ordinal_patterns",
    "permutation_entropy",
    "permutation_lz",
]
