"""The thread that serves one output: its queue, its retries and its health."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ictus._outputs.notice import URGENT, Condition, Notice
from ictus._outputs.output import Output, explain

FIRST_RETRY_S = 0.5
LONGEST_RETRY_S = 15.0
STALE_AFTER_S = 3600.0
BACKLOG = 2000
HUNG_AFTER_TIMEOUTS = 3


@dataclass(eq=False, slots=True)
class _Parcel:
    notice: Notice
    posted: float = field(default_factory=time.monotonic)


class Courier:
    """Delivers notices in order and retries failures. `post` never blocks.

    An alarm or fault does not wait behind a notice that keeps failing. If it gets through first, the lesser notices
    before it are dropped, so that an old all-clear never arrives after a new alarm.
    """

    def __init__(
        self, output: Output, report: Callable[[str, dict[str, Any]], None], condition: Callable[[], Condition]
    ) -> None:
        self.output = output
        self._report = report
        self._condition = condition
        self._queue: deque[_Parcel] = deque()
        self._lock = threading.Lock()
        self._wake = threading.Event()
        self._closing = False
        self._failure: str | None = None
        self._busy_since: float | None = None
        self._dropped = 0
        self._thread = threading.Thread(target=self._serve, name=f"ictus {output.name}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def post(self, notice: Notice) -> None:
        with self._lock:
            if len(self._queue) >= BACKLOG:
                self._queue.remove(self._least_needed())
                self._dropped += 1
            self._queue.append(_Parcel(notice))
        if self._failure is None or notice.kind in URGENT:
            self._wake.set()

    def check(self) -> None:
        """Report a call that does not return; its own thread cannot."""
        since, limit_s = self._busy_since, HUNG_AFTER_TIMEOUTS * self.output.timeout_s
        if since is not None and time.monotonic() - since > limit_s:
            self._fail(f"hung for over {limit_s:g} s")

    def ask_to_finish(self) -> None:
        self._closing = True
        self._wake.set()

    def finish(self, deadline: float) -> int:
        """Wait for the last deliveries until `deadline`; return how many notices did not get through."""
        self._thread.join(max(0.0, deadline - time.monotonic()))
        if self._thread.is_alive():
            self.output.abort()
        return len(self._queue) + self._dropped

    def _serve(self) -> None:
        pause_s = FIRST_RETRY_S
        while True:
            self._wake.clear()
            last_round = self._closing
            if self._deliver_queue() and self._attempt(self.output.tend, self._condition()):
                self._recover()
                pause_s, wait_s = FIRST_RETRY_S, self.output.tend_every_s
            else:
                pause_s, wait_s = min(2 * pause_s, LONGEST_RETRY_S), pause_s
            if last_round:
                break
            self._wake.wait(wait_s)
        with suppress(Exception):
            self.output.close()

    def _deliver_queue(self) -> bool:
        while parcel := self._oldest():
            if not self._deliver(parcel) and not self._overtake():
                return False
        return True

    def _oldest(self) -> _Parcel | None:
        with self._lock:
            # The newest stays however old, since only a delivery can show that the output works again.
            while (
                not self.output.is_record
                and len(self._queue) > 1
                and time.monotonic() - self._queue[0].posted > STALE_AFTER_S
            ):
                self._queue.popleft()
                self._dropped += 1
            return self._queue[0] if self._queue else None

    def _overtake(self) -> bool:
        """Try the newest alarm, or else the newest fault, behind the notice that has just failed."""
        with self._lock:
            waiting = [parcel for parcel in list(self._queue)[:0:-1] if parcel.notice.kind in URGENT]
            if self.output.is_record or not waiting:
                return False
            urgent = min(waiting, key=lambda parcel: parcel.notice.kind != "alarm_on")
            before = list(self._queue)[: self._queue.index(urgent)]
        if not self._deliver(urgent):
            return False
        for parcel in before:
            if parcel.notice.kind not in URGENT:
                self._remove(parcel, dropped=True)
        return True

    def _deliver(self, parcel: _Parcel) -> bool:
        delivered = self._attempt(self.output.send, parcel.notice)
        if delivered:
            self._remove(parcel, dropped=False)
        return delivered

    def _remove(self, parcel: _Parcel, *, dropped: bool) -> None:
        with self._lock, suppress(ValueError):  # A full queue may have pushed it out meanwhile.
            self._queue.remove(parcel)
            self._dropped += dropped

    def _least_needed(self) -> _Parcel:
        gaps = (parcel for parcel in self._queue if parcel.notice.kind == "gap")
        others = (parcel for parcel in self._queue if parcel.notice.kind != "alarm_on")
        return next(gaps, None) or next(others, self._queue[0])

    def _attempt(self, call: Callable[[Any], None], argument: object) -> bool:
        self._busy_since = time.monotonic()
        try:
            call(argument)
        except Exception as error:  # Whatever an output raises, its thread must live to try again.
            self._fail(explain(error))
            return False
        finally:
            self._busy_since = None
        return True

    def _fail(self, reason: str) -> None:
        with self._lock:
            is_news, self._failure = self._failure is None, reason
        if is_news:
            self._report("output_failed", {"output": self.output.name, "reason": reason})

    def _recover(self) -> None:
        with self._lock:
            failure, self._failure = self._failure, None
            dropped, self._dropped = self._dropped, 0
        if failure is not None:
            self._report("output_ok", {"output": self.output.name})
        if dropped:
            self._report("output_dropped", {"output": self.output.name, "count": dropped})
