"""Every measure and view, registered once."""

from ictus._features import complexity, filtering, irregularity, spectral, waveform
from ictus._features.entry import Entry, Kind

CATALOGUE = {
    entry.prepare.__name__: entry
    for entry in (
        Entry(waveform.coarse_grain, "views", Kind.VIEW),
        Entry(waveform.difference, "views", Kind.VIEW),
        Entry(waveform.latest, "views", Kind.VIEW),
        Entry(spectral.spectrum, "spectrum", Kind.VIEW),
        Entry(complexity.permutation_entropy, "ordinal"),
        Entry(complexity.permutation_lz, "lempel_ziv"),
        Entry(complexity.bubble_entropy, "bubble"),
        Entry(waveform.line_length, "amplitude"),
        Entry(waveform.power, "amplitude"),
        Entry(waveform.crest_factor, "amplitude"),
        Entry(waveform.asymmetry, "amplitude"),
        Entry(waveform.steadiness, "amplitude"),
        Entry(waveform.rhythmicity, "rhythm"),
        # A band far below the window's strongest has few counts left in the 30-bit spectrum.
        Entry(spectral.band_power, "spectrum", Kind.SPECTRAL, tolerance=2**-6),
        Entry(spectral.relative_power, "spectrum", Kind.SPECTRAL),
        Entry(spectral.spectral_entropy, "spectrum", Kind.SPECTRAL),
        Entry(spectral.peak_share, "spectrum", Kind.SPECTRAL),
        Entry(spectral.dominant_frequency, "spectrum", Kind.SPECTRAL, tolerance=2**-8),
        # A filtered sample is rounded, which now and then turns a comparison, and a measure that counts then jumps.
        Entry(filtering.wavelet_band, "smoothing", Kind.VIEW, tolerance=2**-3),
        Entry(filtering.sub_band, "smoothing", Kind.VIEW, tolerance=2**-3),
        Entry(filtering.savitzky_golay, "smoothing", Kind.VIEW, tolerance=2**-3),
        Entry(irregularity.sample_entropy, "templates"),
        Entry(irregularity.approximate_entropy, "templates"),
        Entry(irregularity.shannon_entropy, "dispersion"),
        Entry(irregularity.hurst_exponent, "dispersion"),
        Entry(irregularity.binary_lz, "binary"),
        Entry(irregularity.kolmogorov_complexity, "binary"),
        Entry(irregularity.amplitude_aware_entropy, "ordinal_variants"),
        Entry(irregularity.improved_multiscale_entropy, "ordinal_variants"),
        # Very large signals lose low bits, and one of a coarse scale's few pairs can then change bins.
        Entry(irregularity.distribution_entropy, "distribution", Kind.JOINT, tolerance=2**-6),
    )
}
