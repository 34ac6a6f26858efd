"""Measures of one series of integers, computed by the kernels that the detector runs.

Results are Q16.16 integers unless a function says otherwise: divide by `ONE`. `ictus_models.reference` has the same
names in floating point.
"""

from ictus._features.entry import ONE
from ictus.measures._irregularity import (
    amplitude_aware_entropy,
    approximate_entropy,
    binary_lz,
    distribution_entropy,
    hurst_exponent,
    improved_multiscale_entropy,
    kolmogorov_complexity,
    sample_entropy,
    shannon_entropy,
)
from ictus.measures._ordinal import bubble_entropy, lz_count, ordinal_patterns, permutation_entropy, permutation_lz
from ictus.measures._run import compute
from ictus.measures._spectral import band_power, dominant_frequency, peak_share, relative_power, spectral_entropy
from ictus.measures._views import coarse_grain, difference, latest, savitzky_golay, sub_band, wavelet_band
from ictus.measures._waveform import asymmetry, crest_factor, line_length, power, rhythmicity, steadiness

__all__ = [
    "ONE",
    "amplitude_aware_entropy",
    "approximate_entropy",
    "asymmetry",
    "band_power",
    "binary_lz",
    "bubble_entropy",
    "coarse_grain",
    "compute",
    "crest_factor",
    "difference",
    "distribution_entropy",
    "dominant_frequency",
    "hurst_exponent",
    "improved_multiscale_entropy",
    "kolmogorov_complexity",
    "latest",
    "line_length",
    "lz_count",
    "ordinal_patterns",
    "peak_share",
    "permutation_entropy",
    "permutation_lz",
    "power",
    "relative_power",
    "rhythmicity",
    "sample_entropy",
    "savitzky_golay",
    "shannon_entropy",
    "spectral_entropy",
    "steadiness",
    "sub_band",
    "wavelet_band",
]
