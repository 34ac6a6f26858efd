"""The whole detector against the same pipeline built from SciPy, antropy and onnxruntime."""

import math
from collections.abc import Callable
from typing import Any

import antropy
import numpy as np

from ictus import Model
from ictus._alarm import SEIZURE
from ictus._classify import OnnxClassifier
from ictus._fixed import ONE
from ictus._stream import Counts
from ictus.measures import _Stage
from ictus_models import reference
from ictus_models._float_path import find_alarms, pool_floats, stream_features
from ictus_models.reference import _apply_stage, _Floats
from ictus_tools._bench import workload
from ictus_tools._bench.timing import Race, race

_TARGET = 30


def _permutation_lz(x: _Floats, order: int = 4, delay: int = 1) -> float:
    patterns = reference.ordinal_patterns(x, order, delay)
    return antropy.lziv_complexity(patterns) * math.log(len(patterns), math.factorial(order)) / len(patterns)


_ANTROPY: dict[str, Callable[..., float]] = {
    "permutation_entropy": lambda x, order=4, delay=1: antropy.perm_entropy(x, order, delay, normalize=True),
    "permutation_lz": _permutation_lz,
}


def _antropy_first(stage: _Stage, x: _Floats, rate_hz: float) -> tuple[Any, float]:
    if stage.name in _ANTROPY:
        return _ANTROPY[stage.name](x, **dict(stage.parameters)), rate_hz
    return _apply_stage(stage, x, rate_hz)


def peer_scores(model: Model, classifier: OnnxClassifier, counts: Counts) -> _Floats:
    """The smoothed scores. The peer is given the whole stretch at once, which is to its advantage."""
    times, features, qualities, _ = stream_features(counts, workload.STREAM, model.pipeline, _antropy_first)
    scores = classifier.probabilities((features * ONE).astype(np.float32).reshape(-1, features.shape[2]))
    seizure = scores[:, model.classes.index(SEIZURE)].reshape(qualities.shape).astype(float)
    pooled = pool_floats(seizure, qualities, model.alarm)
    return find_alarms(times, pooled, qualities, model.alarm, model.pipeline.window_s)[1]


def race_detector(model: Model, seconds: float) -> Race:
    """Times are for one channel-second. Ours is pushed a second at a time, as a live stream would be."""
    counts, classifier = workload.make_counts(), OnnxClassifier(model._content)
    detector = workload.warm_detector(model, counts)
    ours_s, peer_s = race(
        lambda block: workload.push_by_seconds(detector, block),
        lambda block: peer_scores(model, classifier, block),
        [counts],
        seconds,
    )
    peer_scored_s = len(peer_scores(model, classifier, counts)) * model.pipeline.hop_s
    return Race(
        f"whole detector, {workload.CHANNELS} channels at {workload.RATE_HZ} Hz, a channel-second",
        "SciPy, antropy, onnxruntime",
        _TARGET,
        ours_s / workload.CHANNELS / workload.DURATION_S,
        peer_s / workload.CHANNELS / peer_scored_s,
    )
