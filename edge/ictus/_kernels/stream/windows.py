"""Runs a model's list of measures over the windows in the ring buffers."""

from collections.abc import Callable
from typing import Any

from numba import int64

from ictus._features.catalogue import CATALOGUE
from ictus._kernels.fixed_point import copy
from ictus._kernels.jit import Ints, inlined_kernel, kernel
from ictus._pipeline.layout import FEATURE_LIMIT, OK, Workspace


def _switch() -> Callable[[int, Ints, Ints, Ints, Ints], int]:
    """One kernel that calls any in the catalogue by its place there. numba has no plain table of functions."""
    scope: dict[str, Any] = {f"kernel{code}": entry.kernel for code, entry in enumerate(CATALOGUE.values())}
    cases = "".join(
        f"    if code == {code}: return kernel{code}(x, args, narrow, wide)\n" for code in range(len(scope))
    )
    scope["__name__"] = __name__
    exec(f"def apply(code, x, args, narrow, wide):\n{cases}    return 0", scope)
    return inlined_kernel(scope["apply"])


_apply = _switch()


@kernel
def _unroll(ring: Ints, start: int, window: Ints) -> None:
    older = ring[start : start + len(window)]
    copy(older, window)
    copy(ring[: len(window) - len(older)], window[len(older) :])


@inlined_kernel
def measure_windows(w: Workspace, start: int) -> None:
    """Fill `w.values` from the windows that begin at `start` in the rings. Values saturate at 24 bits.

    A joint measure sees the windows of all good channels end to end, and every channel gets its result.
    """
    window = w.series[: w.plan[0].window]
    joined = int64(0)
    for index in range(len(w.channels)):
        _unroll(w.rings[index], start, window)
        if len(w.joined) and w.channels[index].fault == OK:
            copy(window, w.joined[joined:])
            joined += len(window)
        for place in range(len(w.operations)):
            operation = w.operations[place]
            if operation.joint and index < len(w.channels) - 1:
                continue
            x = w.joined[:joined] if operation.joint else w.series[operation.source : operation.source_end]
            args = w.args[operation.args : operation.args_end]
            is_view = operation.target < 0
            narrow = w.series[-operation.target :] if is_view else w.narrow
            value = _apply(operation.code, x, args, narrow, w.wide) if len(x) else 0
            if not is_view:
                for receiver in range(0 if operation.joint else index, index + 1):
                    w.values[receiver, operation.target] = min(max(value, -FEATURE_LIMIT), FEATURE_LIMIT)
