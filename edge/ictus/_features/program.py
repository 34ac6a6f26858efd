"""Turns a list of features into operations for the kernels, doing shared work once."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ictus._errors import IctusError
from ictus._features.catalogue import CATALOGUE
from ictus._features.entry import Kind, Series, Setup, whole
from ictus._features.syntax import Stage, parse_feature
from ictus._pipeline.layout import ACROSS, CHANGE, CONTEXT, KNOWN, MEAN, OPERATION

_Path = tuple[Stage, ...]
_Result = TypeVar("_Result")
_MAX_SPAN = 1 << 16


def _mean(span: int) -> tuple[int, int, int]:
    return MEAN, whole("span", span, 1, _MAX_SPAN), 0


def _change(span: int, after: int) -> tuple[int, int, int]:
    return CHANGE, whole("span", span, 1, _MAX_SPAN), whole("after", after, 1, _MAX_SPAN)


def _known(after: int) -> tuple[int, int, int]:
    return KNOWN, 1, whole("after", after, 1, _MAX_SPAN)


def _across() -> tuple[int, int, int]:
    return ACROSS, 0, 0


_CONTEXTS: dict[str, Callable[..., tuple[int, int, int]]] = {
    "mean": _mean,
    "change": _change,
    "known": _known,
    "across": _across,
}


def _call(function: Callable[..., _Result], stage: Stage, *leading: Series) -> _Result:
    allowed = function.__code__.co_varnames[len(leading) : function.__code__.co_argcount]
    for key, _ in stage.parameters:
        if key not in allowed:
            raise IctusError(f"{stage.name} has no parameter {key!r}; it takes {', '.join(allowed) or 'none'}")
    return function(*leading, **dict(stage.parameters))


class Program:
    """The operations and contexts that compute `features` from a window, and the room that they need.

    The window and its views lie end to end in one array. A view's operation has minus its place there as target; any
    other has the number of a value. `outputs` names the value of each feature.
    """

    def __init__(self, features: Sequence[str], window: Series) -> None:
        self.series_size = window.length
        self.narrow_size = self.wide_size = 0
        self.joint = False
        self._views: dict[_Path, tuple[int, Series]] = {(): (0, window)}
        self._values: dict[_Path, int] = {}
        self._operations: list[tuple[int, ...]] = []
        self._contexts: list[tuple[int, ...]] = []
        self._args: list[Any] = [np.empty(0, np.int32)]
        self.outputs = np.array([self._add_feature(text) for text in features], np.int32)
        self.value_count = len(self._values)
        self.operations = np.array(self._operations, OPERATION)
        self.contexts = np.array(self._contexts, CONTEXT)
        self.args = np.concatenate(self._args)

    def _add_feature(self, text: str) -> int:
        try:
            feature = parse_feature(text)
            value = self._add_measure(feature.views, feature.measure)
            path = (*feature.views, feature.measure)
            for stage in feature.contexts:
                path = (*path, stage)
                if path not in self._values:
                    kind, span, after = _call(_CONTEXTS[stage.name], stage)
                    self._contexts.append((kind, value, self._new_value(path), span, after))
                value = self._values[path]
        except IctusError as error:
            raise IctusError(f"feature {text[:80]!r}: {error}") from None
        return value

    def _new_value(self, path: _Path) -> int:
        return self._values.setdefault(path, len(self._values))

    def _add_measure(self, views: _Path, stage: Stage) -> int:
        path = (*views, stage)
        if path not in self._values:
            kind = CATALOGUE[stage.name].kind
            if kind is Kind.JOINT and views:
                raise IctusError(f"{stage.name} spans channels and takes no view")
            self.joint |= kind is Kind.JOINT
            setup = self._prepare(views, stage)
            source = (*views, Stage("spectrum")) if kind is Kind.SPECTRAL else views
            self._add_operation(source, stage, setup, self._new_value(path))
        return self._values[path]

    def _view(self, path: _Path) -> tuple[int, Series]:
        if path not in self._views:
            setup = self._prepare(path[:-1], path[-1])
            assert setup.result is not None
            if setup.result.bits > 32:
                raise IctusError(f"{path[-1].name} would give samples of more than 32 bits")
            self._views[path] = self.series_size, setup.result
            self._add_operation(path[:-1], path[-1], setup, -self.series_size)
            self.series_size += setup.result.length
        return self._views[path]

    def _prepare(self, views: _Path, stage: Stage) -> Setup:
        entry, (_, series) = CATALOGUE[stage.name], self._view(views)
        if series.bits > entry.bits:
            raise IctusError(f"{stage.name} takes samples of {entry.bits} bits, and would be given {series.bits}")
        return _call(entry.prepare, stage, series)

    def _add_operation(self, source: _Path, stage: Stage, setup: Setup, target: int) -> None:
        start, series = self._view(source)
        args = np.asarray(setup.args, np.int32)
        first = sum(map(len, self._args))
        code, joint = list(CATALOGUE).index(stage.name), CATALOGUE[stage.name].kind is Kind.JOINT
        self._operations.append((code, start, start + series.length, first, first + len(args), target, joint))
        self._args.append(args)
        self.narrow_size = max(self.narrow_size, setup.narrow)
        self.wide_size = max(self.wide_size, setup.wide)
