"""The whole detector against the same pipeline built from SciPy, antropy and onnxruntime."""

import numpy as np

from ictus import Model
from ictus._alarm import SEIZURE
from ictus._classify import OnnxClassifier
from ictus._fixed import ONE
from ictus._stream import Counts
from ictus_models._float_path import FloatAlarm, stream_features
from ictus_models.reference import _Floats
from ictus_tools._bench import workload
from ictus_tools._bench.timing import Race, race

_TARGET = 30


def peer_scores(model: Model, classifier: OnnxClassifier, counts: Counts) -> _Floats:
    """The smoothed scores. The peer is given the whole stretch at once, which is to its advantage."""
    times, features, qualities, *_ = stream_features(counts, workload.STREAM, model.pipeline)
    scores = classifier.probabilities((features * ONE).astype(np.float32).reshape(-1, features.shape[2]))
    seizure = scores[:, model.classes.index(SEIZURE)].reshape(qualities.shape).astype(float)
    return FloatAlarm(model.alarm, model.pipeline.window_s, times, qualities).smoothed(seizure)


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
