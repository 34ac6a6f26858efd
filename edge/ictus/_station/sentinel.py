"""A thread that reports what cannot report itself: a stalled loop and a hung output."""

import threading
import time

from ictus._outputs import Dispatcher

STALL_S = 15.0


class Sentinel:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._dispatcher = dispatcher
        self._last_beat = time.monotonic()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._patrol, name="ictus sentinel", daemon=True)

    def __enter__(self) -> "Sentinel":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def beat(self) -> None:
        self._last_beat = time.monotonic()

    def _patrol(self) -> None:
        was_stalled = False
        while not self._done.wait(STALL_S / 15):
            self._dispatcher.check()
            stalled = time.monotonic() - self._last_beat > STALL_S
            if stalled != was_stalled:
                was_stalled = stalled
                self._dispatcher.report("stalled" if stalled else "resumed")
