"""Pooling and the alarm against the reference, on identical scores."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ictus import Model
from ictus._alarm import NO_SCORE, Decider, pool
from ictus._fixed import ONE
from ictus._quality import FLAT, OK, POP
from ictus_models._float_path import find_alarms, pool_floats
from ictus_tools._validate.checks import Check

_WANDER_WINDOWS = 20_000


def check_alarm(
    model: Model, times: NDArray[np.float64], scores: NDArray[np.int32], qualities: NDArray[np.int8]
) -> Iterator[Check]:
    pooled = pool(scores, qualities == OK, model.alarm)
    identical = np.where(pooled == NO_SCORE, np.nan, pooled / ONE)
    expected_pool = pool_floats(scores / ONE, qualities, model.alarm)
    error = np.abs(np.nan_to_num(identical, nan=-1) - np.nan_to_num(expected_pool, nan=-1)).max()
    yield Check("pooling", len(times), float(error), 1 / ONE)

    events, _ = Decider(model.alarm, model.pipeline.window_s, [""] * scores.shape[1]).decide(times, scores, qualities)
    ours = {event.t for event in events if event.kind in ("alarm_on", "alarm_off")}
    spans, _ = find_alarms(times, identical, qualities, model.alarm, model.pipeline.window_s)
    theirs = {t for span in spans for t in span if t < math.inf}
    yield Check("alarm events", len(theirs), len(ours ^ theirs), 0)


def check_alarm_on_wandering_scores(model: Model) -> Iterator[Check]:
    """Real EEG seldom lingers at the threshold or loses every channel in mid-alarm; these scores do."""
    rng = np.random.default_rng(0)

    def held(values: NDArray[np.generic]) -> NDArray[np.generic]:
        return np.repeat(values, rng.integers(1, 30, len(values)), axis=0)[:_WANDER_WINDOWS]

    levels = held(rng.choice([0.3, model.alarm.release_share, 1, 1.1], _WANDER_WINDOWS) * model.alarm.threshold)
    scores = np.clip(rng.normal(levels[:, None].astype(float), 0.04, (_WANDER_WINDOWS, 3)), 0, 1)
    states = np.array([[OK, OK, OK], [OK, FLAT, OK], [FLAT, FLAT, FLAT], [POP, POP, FLAT]])
    qualities = held(states[rng.choice(4, _WANDER_WINDOWS, p=[0.7, 0.2, 0.05, 0.05])]).astype(np.int8)
    times = model.pipeline.window_s + np.arange(_WANDER_WINDOWS) * float(model.pipeline.hop_s)
    return check_alarm(model, times, np.rint(scores * ONE).astype(np.int32), qualities)
