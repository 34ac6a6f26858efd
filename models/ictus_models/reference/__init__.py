"""The measures in floating point: short, obvious NumPy and SciPy that shares no arithmetic with the kernels."""

from ictus_models.reference._compute import compute
from ictus_models.reference._ordinal import (
    bubble_entropy,
    lz_count,
    ordinal_patterns,
    permutation_entropy,
    permutation_lz,
)
from ictus_models.reference._waveform import band_power, coarse_grain, line_length

__all__ = [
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
