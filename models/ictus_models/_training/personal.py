"""Fitting a general model to one person."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from ictus import IctusError, Model
from ictus._fixed import ONE
from ictus_models._cases import Case
from ictus_models._export import revise
from ictus_models._recipes import Recipe
from ictus_models._scoring import DAY_S, DEFAULT_PRESET, FALSE_ALARMS_A_DAY, THRESHOLDS, detect_case
from ictus_models._training.examples import gather_examples
from ictus_models._training.fitting import draw_rows
from ictus_models._training.last_layer import LastLayer
from ictus_models._training.trainer import provenance_of

_ADAPTING_ROWS = 20_000
_BLOCK_S = 30
_LEAST_BLOCKS = 4
_CLEAR_BEFORE_S, _CLEAR_AFTER_S = 10, 300
_HALF_TRUST_S = 1800
_MOST_LOGITS = 1


def adapt(general: Model, cases: Sequence[Case], seed: int) -> Model:
    """Refit the general network's last layer to this person's seizures and background."""
    layer = LastLayer(general)
    recipe = Recipe(general.name, general.pipeline, estimator=lambda _: None)
    subjects = list(gather_examples(recipe, _as_one_person(cases), seed).values())
    if len(subjects[0].classes_present) < 2:
        raise IctusError(
            "adapting needs a labelled seizure and some seizure-free EEG; without a seizure, use --calibrate"
        )
    rows, labels = draw_rows(subjects, _ADAPTING_ROWS, seed, layer.scores)
    return revise(layer.refitted(rows, labels), **_personal_changes(general, cases, "adapted"))


def calibrate(general: Model, cases: Sequence[Case], _seed: int) -> Model:
    """Move each threshold towards the level that this person's seizure-free scores pass as seldom as its preset allows.

    That level is extrapolated from a Gumbel fit to the highest score of each half minute. Half an hour of EEG moves a
    threshold half of the way, and none moves by more than one logit.
    """
    peaks = logit(np.clip([peak for case in cases for peak in _quiet_peaks(general, case)], 1e-4, 1 - 1e-4))
    if len(peaks) < _LEAST_BLOCKS:
        raise IctusError(f"calibrating needs {_LEAST_BLOCKS * _BLOCK_S} s of usable EEG, well clear of any seizure")
    spread = peaks.std() * math.sqrt(6) / math.pi
    mode = peaks.mean() - np.euler_gamma * spread
    trust = len(peaks) / (len(peaks) + _HALF_TRUST_S / _BLOCK_S)

    def moved(threshold: float, preset: str) -> float:
        own = mode + spread * math.log(
            DAY_S / _BLOCK_S / FALSE_ALARMS_A_DAY.get(preset, FALSE_ALARMS_A_DAY[DEFAULT_PRESET])
        )
        start = logit(min(threshold, 1 - 1e-4))
        level = float(expit(start + np.clip(trust * (own - start), -_MOST_LOGITS, _MOST_LOGITS)))
        return round(max(level, min(threshold, THRESHOLDS[-1])), 4)

    return revise(
        general,
        presets={preset: moved(threshold, preset) for preset, threshold in general.presets.items()},
        alarm=replace(general.alarm, threshold=moved(general.alarm.threshold, DEFAULT_PRESET)),
        **_personal_changes(general, cases, "calibrated"),
    )


def _quiet_peaks(model: Model, case: Case) -> list[float]:
    if case.aside:
        return []
    outcome = detect_case(model, case)
    quiet = outcome.scores >= 0
    for onset, offset in case.seizures:
        quiet &= (outcome.times < onset - _CLEAR_BEFORE_S) | (outcome.times > offset + _CLEAR_AFTER_S)
    scores, size = outcome.scores[quiet] / ONE, math.ceil(_BLOCK_S / model.pipeline.hop_s)
    return scores[: len(scores) // size * size].reshape(-1, size).max(axis=1).tolist()


def _as_one_person(cases: Sequence[Case]) -> list[Case]:
    return [replace(case, subject=cases[0].subject) for case in cases]


def _personal_changes(general: Model, cases: Sequence[Case], word: str) -> dict[str, Any]:
    earlier = general._manifest.provenance
    lists = {key: sorted({*earlier.get(key, ()), *values}) for key, values in provenance_of(cases).items()}
    return {"name": f"{general.name}, {word}", "provenance": {**earlier, **lists}}


PERSONAL_METHODS: dict[str, Callable[[Model, Sequence[Case], int], Model]] = {"adapt": adapt, "calibrate": calibrate}
