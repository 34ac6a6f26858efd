"""The EEG and the entropies around an alarm."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.signal import butter, resample_poly, sosfiltfilt

from ictus import Pipeline
from ictus._fixed import ONE
from ictus._montage import derive_montage
from ictus_models._cases import Labelled
from ictus_models._excerpts import Excerpt, excerpt_features, read_excerpts
from ictus_models._scoring import Episode
from ictus_tools._report.chart import AMBER, BLUE, GREEN, GREY, INK, RED, Chart
from ictus_tools._report.page import paragraph

_BEFORE_S, _AFTER_S = 16, 8
_MOST_CHANNELS = 8
_DRAWN_HZ = 72
_ENTROPIES = (
    ("permutation", "permutation_entropy(order=4)", BLUE),
    ("permutation LZ", "permutation_lz(order=4)", AMBER),
    ("bubble", "bubble_entropy(m=10)", INK),
)


def closeup(recording: Labelled, pipeline: Pipeline, alarm: Episode) -> str:
    """Reads that part of the recording again, so that nothing need be kept while a long one is replayed."""
    names = [derivation.label for derivation in derive_montage(recording.format.labels)]
    drivers = [names.index(name) for name in alarm.details["channels"] if name in names]
    others = [index for index in range(len(names)) if index not in drivers]
    room = max(_MOST_CHANNELS - len(drivers), 1)
    shown = sorted({*drivers, *others[:: -(-len(others) // room) or 1]})
    start_s = max(alarm.onset - _BEFORE_S - pipeline.window_s, 0)
    excerpts = [
        replace(excerpt, start_s=excerpt.start_s - alarm.onset)
        for excerpt in read_excerpts(recording, [(start_s, alarm.onset + _AFTER_S)])
        if excerpt.duration_s >= 1
    ]
    if not excerpts:
        return ""
    seizures = [(onset - alarm.onset, offset - alarm.onset) for onset, offset in recording.seizures]
    eeg, spacing = _eeg(excerpts, names, shown, drivers, seizures)
    caption = (
        f"{len(shown)} of {len(names)} channels, 1 to 30 Hz, {spacing:g} µV apart; red ones drove the alarm and "
        f"green is labelled seizure. Below, the entropies of {names[(drivers or shown)[0]]}, each on its own scale."
    )
    return paragraph(caption, quiet=True) + eeg + _entropies(excerpts, pipeline, (drivers or shown)[0])


def _chart(title: str, rows: int, row_height: int) -> Chart:
    chart = Chart(title, 30 + rows * row_height, (-_BEFORE_S, _AFTER_S), (0.3 - rows, 0.7))
    for second in range(-_BEFORE_S, _AFTER_S + 1, 2):
        chart.label_x(second, f"{second:+} s" if second else "alarm")
    chart.line([0, 0], [-rows, 1], RED, dashed=True)
    return chart


def _eeg(
    excerpts: Sequence[Excerpt],
    names: Sequence[str],
    shown: Sequence[int],
    drivers: Sequence[int],
    seizures: Sequence[tuple[float, float]],
) -> tuple[str, float]:
    chart = _chart("EEG around the alarm", len(shown), 56 if len(shown) < 5 else 40)
    chart.spans(seizures, GREEN, (-len(shown), 1), opacity=0.1)
    pieces = []
    for excerpt in excerpts:
        band = butter(2, (1, 30), "bandpass", fs=excerpt.rate_hz, output="sos")
        rate_hz = round(excerpt.rate_hz)
        signal = resample_poly(sosfiltfilt(band, excerpt.signal[:, shown], axis=0), _DRAWN_HZ, rate_hz)
        t = excerpt.start_s + np.arange(len(signal)) * rate_hz / (_DRAWN_HZ * excerpt.rate_hz)
        pieces.append((t[t >= -_BEFORE_S], signal[t >= -_BEFORE_S]))
    size = np.percentile(np.abs(np.concatenate([signal for _, signal in pieces])), 99)
    spacing = float(f"{max(2.2 * size, 10):.1g}")
    for row, index in enumerate(shown):
        colour = RED if index in drivers else GREY
        chart.label_y(-row, names[index][:16], colour)
        for t, signal in pieces:
            chart.line(t, signal[:, row] / spacing - row, colour, width=0.8)
    return chart.svg(), spacing


def _entropies(excerpts: Sequence[Excerpt], pipeline: Pipeline, channel: int) -> str:
    chart = _chart("Entropies around the alarm", len(_ENTROPIES), 44)
    pipeline = replace(pipeline, features=[feature for _, feature, _ in _ENTROPIES])
    batches = [(excerpt.start_s, excerpt_features(pipeline, excerpt)) for excerpt in excerpts]
    t = np.concatenate([start_s + batch.times for start_s, batch in batches])
    values = np.concatenate([batch.features[:, channel] for _, batch in batches]) / ONE
    for row, (name, _, colour) in enumerate(_ENTROPIES if len(t) else ()):
        low, high = values[:, row].min(), values[:, row].max()
        chart.label_y(0.15 - row, name, colour)
        chart.label_y(-0.25 - row, f"{low:.2f} to {high:.2f}")
        chart.line(t, 0.8 * (values[:, row] - low) / max(high - low, 1e-6) - 0.4 - row, colour, width=1.5)
    return chart.svg()
