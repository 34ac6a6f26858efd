"""The loop of `ictus run`: from the link, through the detector, to the journal and the outputs."""

import math
import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ictus import Detector, __version__, load_model
from ictus._errors import IctusError, IctusWarning
from ictus._events import Event
from ictus._link import Link, LinkBack, LinkItem, LinkLost, LinkSettings
from ictus._outputs import Dispatcher, Output, Site, make_output
from ictus._station.clip_store import ClipStore
from ictus._station.config import Config
from ictus._station.gauges import Gauges
from ictus._station.journal import JOURNAL_VERSION, Journal
from ictus._station.sentinel import Sentinel
from ictus._station.systemd import Systemd
from ictus._station.watch import Watch
from ictus._stream import Gap, StreamFormat

_REOPEN_S = 1.0
_SHOW_EVERY_S = 0.1


class Station:
    """Watches one board, once, until `duration_s` stream seconds have passed, a signal comes or `stop` is called.

    `live` is passed to the link. `make_detector` stands in for `Detector`, to let a caller look inside.
    """

    def __init__(
        self,
        config: Config,
        *,
        duration_s: float = math.inf,
        live: bool = True,
        make_detector: Callable[..., Detector] = Detector,
    ) -> None:
        self.gauges = Gauges()
        self._config = config
        self._settings = LinkSettings(**config.link)
        self._duration_s = duration_s
        self._live = live
        self._make_detector = make_detector
        self._model = load_model(config.detector.model)
        self._systemd = Systemd()
        self.stop_reason: str | None = None
        self._lost_at: float | None = None
        self._link: Link | None = None
        self._watch: Watch | None = None
        self._store: ClipStore | None = None
        if config.wait or os.path.exists(self._settings.port):
            self._detector(StreamFormat(250, ["ch1"]))  # Compile now, not while the board's samples pile up unread.

    def stop(self, reason: str) -> None:
        """End the run. Safe in a signal handler and from any thread."""
        self.stop_reason = self.stop_reason or reason

    def run(self, listeners: Sequence[Output] = ()) -> dict[str, int]:
        """Tell `listeners` and the config's outputs what happens. Return how many events each one missed, if any."""
        site = Site(self._config.name, self._config.folder)
        outputs = [*listeners, *(make_output(name, settings, site) for name, settings in self._config.outputs.items())]
        with self._stopping_on_signals(), ExitStack() as cleanup:
            opened = self._open_link(cleanup)
            if isinstance(opened, LinkLost) and not self._config.wait:
                raise IctusError(opened.reason)
            detector = self._detector(opened) if isinstance(opened, StreamFormat) else None
            self._start_outputs(outputs)
            try:
                self._report_start(opened, detector)
                with Sentinel(self._dispatcher) as sentinel, self._reporting_warnings():
                    self._systemd.ready()
                    self._loop(cleanup, sentinel)
            except BaseException as error:
                self.stop_reason = f"error: {error if isinstance(error, IctusError) else repr(error)}"
                raise
            finally:
                missed = self._wind_up(cleanup)
        return missed

    def _detector(self, stream: StreamFormat) -> Detector:
        chosen = self._config.detector
        return self._make_detector(
            self._model, stream, engine=chosen.engine, preset=chosen.preset, warning=chosen.warning
        )

    def _open_link(self, cleanup: ExitStack) -> StreamFormat | LinkLost:
        with ExitStack() as attempt:
            link = attempt.enter_context(Link(self._settings, live=self._live))
            try:
                stream = link.open()
            except IctusError as error:
                return LinkLost(str(error))
            self._link = link
            cleanup.push(attempt.pop_all())
            return stream

    def _start_outputs(self, outputs: list[Output]) -> None:
        journal, clips = self._config.journal, self._config.clips
        if journal.path is not None:
            outputs.append(Journal(journal.path, journal))
        self._dispatcher = Dispatcher(outputs, lambda: self.gauges.t)
        folder = clips.folder or _beside(journal.path)
        if folder is not None and clips.quota_mb:
            self._store = ClipStore(folder, clips.quota_mb, self._dispatcher.report)

    def _report_start(self, opened: StreamFormat | LinkLost, detector: Detector | None) -> None:
        details: dict[str, Any] = {
            "version": JOURNAL_VERSION,
            "ictus": __version__,
            "port": self._settings.port,
            "protocol": self._settings.protocol,
            "model": self._model.name,
        }
        if isinstance(opened, StreamFormat) and detector is not None:
            self._dispatcher.report("start", details | self._begin(opened, detector))
        else:
            self._dispatcher.report("start", details)
            self._take(opened)
        if self._store:
            self._store.check_folder()
        self._dispatcher.start()  # Only now, so that no output's failure comes before `start`.

    def _begin(self, stream: StreamFormat, detector: Detector) -> dict[str, Any]:
        """Start watching a stream, and describe it."""
        self._watch = Watch(
            stream,
            detector,
            clips=self._config.clips,
            store=self._store,
            gauges=self.gauges,
            publish=self._dispatcher.publish,
            until_s=self._duration_s,
        )
        return {"rate_hz": stream.rate_hz, "channels": list(detector.channels), "threshold": detector.threshold}

    def _loop(self, cleanup: ExitStack, sentinel: Sentinel) -> None:
        show_at = 0.0
        while self.stop_reason is None:
            for item in self._link.read() if self._link else self._await_board(cleanup):
                if not self._is_over():
                    self._take(item)
            if self._is_over() or self._outage_outlasts_duration():
                self.stop("duration")
            if self._watch and (now := time.monotonic()) >= show_at:
                show_at = now + _SHOW_EVERY_S
                self._watch.show()
            sentinel.beat()
            self._systemd.alive(self._status)

    def _await_board(self, cleanup: ExitStack) -> list[LinkItem]:
        time.sleep(_REOPEN_S)
        opened = self._open_link(cleanup)
        return [] if isinstance(opened, LinkLost) else [LinkBack(), opened]

    def _take(self, item: LinkItem) -> None:
        if isinstance(item, LinkLost):
            self._lost_at = time.monotonic()
            self._dispatcher.report("link_lost", {"reason": item.reason})
        elif isinstance(item, LinkBack):
            self._lost_at = None
            self._dispatcher.report("link_back")
        elif isinstance(item, StreamFormat):
            self._end_watch()
            self._dispatcher.report("format", self._begin(item, self._detector(item)))
        elif self._watch and isinstance(item, Gap):
            self._watch.skip(item.samples)
        elif self._watch and not isinstance(item, Gap):
            self._watch.push(item)

    def _is_over(self) -> bool:
        return self._watch is not None and self._watch.samples_left <= 0

    def _outage_outlasts_duration(self) -> bool:
        """Stream time passes while the link is down, so a board that never returns does not keep a timed run going."""
        if self._lost_at is None or time.monotonic() - self._lost_at < self._duration_s - self.gauges.t:
            return False
        if self._watch:
            self._watch.skip(self._watch.samples_left)
        return True

    def _status(self) -> str:
        condition = self._dispatcher.condition
        standing = ["ALARM"] * condition.alarm + [fault.text for fault in condition.faults]
        return "; ".join([*(standing or ["ok"]), self.gauges.totals])

    def _end_watch(self) -> None:
        watch, self._watch = self._watch, None
        if watch:
            watch.finish()

    def _wind_up(self, cleanup: ExitStack) -> dict[str, int]:
        self._systemd.stopping()
        try:
            cleanup.close()
            self._end_watch()
        finally:
            if self._store:
                self._store.close()
            gauges = self.gauges
            totals = {"alarms": gauges.alarms, "samples_received": gauges.received, "samples_lost": gauges.lost}
            missed = self._dispatcher.close(Event("stop", gauges.t, {"reason": self.stop_reason} | totals))
        return missed

    @contextmanager
    def _reporting_warnings(self) -> Iterator[None]:
        """Make events of warnings: nobody may be reading standard error, and writing to it can block."""
        with warnings.catch_warnings():
            warnings.simplefilter("default", IctusWarning)
            warnings.showwarning = lambda text, *_, **__: self._dispatcher.report("caution", {"message": str(text)})
            yield

    @contextmanager
    def _stopping_on_signals(self) -> Iterator[None]:
        with ExitStack() as handlers:
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
                    if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
                        before = signal.signal(number, lambda caught, _: self.stop(signal.Signals(caught).name))
                        handlers.callback(signal.signal, number, before)
            yield


def _beside(journal: Path | None) -> Path | None:
    """Where clips go unless the config says: next to a journal that is a real file."""
    if journal is None or (journal.exists() and not journal.is_file()):
        return None
    return journal.resolve().with_name(f"{journal.stem}-clips")
