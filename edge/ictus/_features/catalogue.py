"""Every measure and view, registered once."""

from ictus._features import complexity, spectral, waveform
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
    )
}
