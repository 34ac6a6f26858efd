"""Finding fixed-length frames that have an 8-bit counter and no checksum."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ictus._link.decoder import Bytes

LAP = 256
_NEAR = 16
"""A forward step of the counter up to this is everyday loss, and needs less proof than a jump."""


@dataclass(frozen=True)
class Layout:
    """A frame's size, first byte and counter offset, and a test of its other fixed bytes (one frame a row)."""

    size: int
    first_byte: int
    counter_at: int
    plausible: Callable[[Bytes], NDArray[np.bool_]]


class Framer:
    """Picks the true frames out of a byte stream and numbers them.

    Header and footer values also occur in the data, and the counter itself can be damaged. So a frame is believed at
    once only if it follows the last one in both place and count. Any other waits for those after it to bear it out.
    """

    def __init__(self, layout: Layout) -> None:
        self.skipped = 0
        self._layout = layout
        self._pending = b""
        self._end = 0  # where the last believed frame ended, from the start of the pending bytes
        self._number: int | None = None  # that frame's counter, unwrapped
        self._recent = (b"", b"")  # the last two believed frames

    def feed(self, data: bytes) -> tuple[NDArray[np.int64], Bytes]:
        """Return the frames that these bytes complete, one a row, after their unwrapped counters."""
        size = self._layout.size
        self._pending += data
        if len(self._pending) < size:
            return np.empty(0, np.int64), np.empty((0, size), np.uint8)
        windows = sliding_window_view(np.frombuffer(self._pending, np.uint8), size)
        believed, done = self._choose(windows)
        starts, numbers, lengths = np.array(believed, np.int64).reshape(-1, 3).T
        lengths = lengths.astype(np.intp)  # A 32-bit NumPy repeats by nothing wider.
        within = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
        self.skipped += done - len(within) * size
        self._pending = self._pending[done:]
        self._end -= done
        return np.repeat(numbers, lengths) + within, windows[np.repeat(starts, lengths) + within * size]

    def _runs(self, windows: Bytes) -> dict[int, tuple[int, int]]:
        """Map the start of each run of adjacent, consecutive, plausible frames to its first counter and length."""
        layout = self._layout
        starts = np.flatnonzero(windows[:, 0] == layout.first_byte)
        starts = starts[layout.plausible(windows[starts])]
        starts = starts[np.argsort((starts % layout.size).astype(np.uint8), kind="stable")]
        counters = windows[starts, layout.counter_at]
        heads = np.ones(len(starts) + 1, bool)
        heads[1:-1] = (np.diff(starts) != layout.size) | (np.diff(counters) != 1)
        edges = np.flatnonzero(heads)
        facts = zip(counters[edges[:-1]].tolist(), np.diff(edges).tolist(), strict=True)
        return dict(zip(starts[edges[:-1]].tolist(), facts, strict=True))

    def _choose(self, windows: Bytes) -> tuple[list[tuple[int, int, int]], int]:
        """Return the believed runs as (start, first number, length), and how many bytes are dealt with."""
        size = self._layout.size
        runs = self._runs(windows)
        queue = sorted(runs)
        believed: list[tuple[int, int, int]] = []
        while queue:
            start = heapq.heappop(queue)
            counter, length = runs[start]
            if start < self._end or self._is_repeat(windows[start].tobytes()):
                # What sticks out from under a believed frame, or follows a repeat, takes its turn again.
                covered = max(1, -((start - self._end) // size))
                if covered < length:
                    runs[start + covered * size] = ((counter + covered) % LAP, length - covered)
                    heapq.heappush(queue, start + covered * size)
                continue
            step = 1 if self._number is None else (counter - self._number - 1) % LAP + 1
            following = runs.get(start + length * size)
            if not self._borne_out(start, step, length, following and (following[0] - counter) % LAP):
                if start + length * size >= len(windows):
                    return believed, start
                continue
            number = counter if self._number is None else self._number + step
            believed.append((start, number, length))
            self._number, self._end = number + length - 1, start + length * size
            before = windows[self._end - 2 * size].tobytes() if length > 1 else self._recent[1]
            self._recent = before, windows[self._end - size].tobytes()
        return believed, max(self._end, len(windows))

    def _is_repeat(self, frame: bytes) -> bool:
        """A radio can deliver a frame twice. Only a flat signal would give the same bytes again a lap later."""
        before, last = self._recent
        body = slice(self._layout.counter_at + 1, None)
        return frame == last and before[body] != last[body]

    def _borne_out(self, start: int, step: int, length: int, next_step: int | None) -> bool:
        """Whether to believe a run `step` counts on from the last frame; `next_step` leads to the run right after."""
        in_step = (start - self._end) % self._layout.size == 0
        if self._number is None or step > _NEAR:
            return length >= (2 if in_step else 3)
        if length >= 2 or (start == self._end and step == 1):
            return True
        return in_step and next_step is not None and 1 <= next_step <= _NEAR
