"""The features of a whole recording, in floating point."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictus import Pipeline, StreamFormat
from ictus._fixed import FEATURE_LIMIT, ONE
from ictus._montage import derive_montage
from ictus._quality import OK
from ictus.measures import _CATALOGUE, _Kind, _parse_feature, _Stage
from ictus_models._float_path.front_end import FrontEnd
from ictus_models.reference import _apply_stage
from ictus_models.reference import _Floats as Floats

_Path = tuple[_Stage, ...]
_Apply = Callable[[_Stage, Floats, float], tuple[Any, float]]
_LIMIT = FEATURE_LIMIT / ONE


class FloatWindows(NamedTuple):
    times: Floats
    features: Floats
    """(window, channel, feature), in natural units."""
    qualities: NDArray[np.int64]
    filtered: Floats


def stream_features(
    counts: NDArray[np.int32], stream: StreamFormat, pipeline: Pipeline, apply: _Apply = _apply_stage
) -> FloatWindows:
    """`apply` computes one view or measure; the benchmark puts a peer's in its place."""
    front = FrontEnd(counts, stream, derive_montage(stream.labels), pipeline)
    size, hop, channels = pipeline.window_samples, pipeline.hop_samples, front.filtered.shape[1]
    ends = range(size, len(front.filtered) + 1, hop)
    qualities = _qualities(front, size, hop)
    features = [_parse_feature(text) for text in pipeline.features]
    paths = list(dict.fromkeys((*feature.views, feature.measure) for feature in features))
    joint = [place for place, path in enumerate(paths) if _CATALOGUE[path[-1].name].kind is _Kind.JOINT]
    single = [place for place in range(len(paths)) if place not in joint]
    values = np.zeros((len(ends), channels, len(paths)))
    for row, end, good in zip(values, ends, qualities == OK, strict=True):
        windows = front.filtered[end - size : end]
        if joint and good.any():
            row[:, joint] = _measure(windows[:, good], [paths[place] for place in joint], pipeline.rate_hz, apply)
        for channel in np.flatnonzero(good):
            row[channel, single] = _measure(
                windows[:, channel].copy(), [paths[p] for p in single], pipeline.rate_hz, apply
            )
    columns = []
    for views, measure, contexts in features:
        column = values[:, :, paths.index((*views, measure))].clip(-_LIMIT, _LIMIT)
        for context in contexts:
            column = _in_context(column, qualities == OK, context)
        columns.append(column)
    times = np.array([front.inputs_for(end) / stream.rate_hz for end in ends])
    return FloatWindows(times, np.stack(columns, axis=2), qualities, front.filtered)


def _qualities(front: FrontEnd, size: int, hop: int) -> NDArray[np.int64]:
    """Each window takes the latest fault of the hops that it overlaps."""
    edges = [0, *range(hop + size % hop, len(front.filtered) + 1, hop)]
    faults = [front.faults(start, end) for start, end in pairwise(edges)]
    qualities = np.full((len(faults), front.filtered.shape[1]), OK)
    for age in reversed(range(min(-(-size // hop), len(faults)))):
        earlier = np.array(faults[: len(faults) - age])
        qualities[age:] = np.where(earlier != OK, earlier, qualities[age:])
    return qualities[size // hop - 1 :]


def _measure(window: Floats, paths: Sequence[_Path], rate_hz: float, apply: _Apply) -> list[float]:
    known: dict[_Path, tuple[Any, float]] = {(): (window, rate_hz)}
    for path in paths:
        for length in range(1, len(path) + 1):
            if path[:length] not in known:
                known[path[:length]] = apply(path[length - 1], *known[path[: length - 1]])
    return [known[path][0] for path in paths]


def _in_context(values: Floats, good: NDArray[np.bool_], stage: _Stage) -> Floats:
    if stage.name == "across":
        means = np.sum(values * good, axis=1) / np.maximum(good.sum(axis=1), 1)
        return np.broadcast_to(means[:, None], values.shape)
    settings = dict(stage.parameters)
    out, average, seen = np.zeros(values.shape), np.zeros(values.shape[1]), np.zeros(values.shape[1])
    for row, value, usable in zip(out, values, good, strict=True):
        change = value - average
        average = average + usable * change / np.minimum(seen + 1, settings.get("span", 1))
        row[:] = {"mean": average, "change": change, "known": 1}[stage.name] * (seen >= settings.get("after", 0))
        seen += usable
    return out.clip(-_LIMIT, _LIMIT)
