"""Setting a model's thresholds by one person's seizure-free EEG."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from ictus import IctusError, Model
from ictus._fixed import ONE
from ictus_models._cases import Case
from ictus_models._export import revise
from ictus_models._scoring import DAY_S, DEFAULT_PRESET, FALSE_ALARMS_A_DAY, THRESHOLDS, detect_case
from ictus_models._training import provenance_of

_BLOCK_S = 30
_LEAST_BLOCKS = 4
_CLEAR_BEFORE_S, _CLEAR_AFTER_S = 10, 300
_HALF_TRUST_S = 1800
_MOST_LOGITS = 1


def calibrate(general: Model, cases: Sequence[Case]) -> Model:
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
        name=f"{general.name}, calibrated",
        provenance=provenance_of(cases, general.provenance),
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
